"""The navigator steers a body that simply takes up each velocity, with a lag."""

from types import SimpleNamespace

import numpy as np
import pytest
from height_maps import map_of

from surefoot import Controller
from surefoot.errors import InputError
from surefoot.estimation.terrain import SeenTerrain
from surefoot.navigation.mobility import biped_mobility
from surefoot.navigation.navigator import Navigator
from surefoot.sim import ground
from surefoot.walking.plan import Plan

WIDE = {"xs": (-1.0, 3.0), "ys": (-1.8, 1.8)}


class Cart:
    def __init__(self, robot, found):
        self.terrain, self.found, self.plan = SeenTerrain(3.0), found, Plan(robot)
        self.navigator = Navigator(self.take, biped_mobility(robot), self.terrain, True)
        self.asked, self.velocity, self.pose, self.time, self.track = np.zeros(3), np.zeros(3), np.zeros(3), 0.0, []
        self.kinematics = SimpleNamespace(place=lambda base: None, soles_to_odom=np.zeros((2, 4, 4)))

    def take(self, *velocity):
        self.asked = np.array(velocity)

    def run(self, seconds, dt=0.05):
        for _ in range(round(seconds / dt)):
            self.time += dt
            if self.found is not None:
                self.terrain.offer(self.found._replace())
            self.kinematics.soles_to_odom[:, :2, 3], self.plan.heading[0] = self.pose[:2], self.pose[2]
            self.plan.activity[0] = 2 * (np.abs(self.velocity).max() > 0.003)
            self.navigator.update(SimpleNamespace(time=self.time), self.kinematics, None, self.plan)
            self.velocity += (self.asked - self.velocity) * dt / 0.2
            move = complex(*self.velocity[:2]) * np.exp(1j * self.pose[2])
            self.pose += dt * np.array([move.real, move.imag, self.velocity[2]])
            self.track.append(self.pose.copy())
        return self.navigator.progress


@pytest.mark.parametrize(
    ("course", "reason"),
    [
        (ground.block(1.5, 0.2, 1.0, 4.0), "a wall"),
        (ground.block(1.5, 2.0, 0.35, 4.0), "a step of 0.3"),
        (ground.block(-2.0, 3.5, 0.6, 4.0), "a drop of 0.6"),
    ],
)
def test_it_stops_short_says_why_and_may_back_away(humanoid, caplog, course, reason):
    cart = Cart(humanoid, map_of(humanoid, course, **WIDE))
    cart.navigator.walk(0.8, 0.0, 0.0)
    assert reason in cart.run(8).obstacle and 0.7 < cart.pose[0] < 1.2 and not cart.asked.any()
    assert sum(reason in record.message for record in caplog.records) == 1
    cart.navigator.walk(-0.2, 0.0, 0.0)
    assert not cart.run(1).obstacle and cart.asked[0] == pytest.approx(-0.2)


def test_it_stops_where_the_ground_ends_and_stays_there_if_the_camera_fails(humanoid):
    cart = Cart(humanoid, map_of(humanoid, ground.Ground()))
    cart.navigator.walk(0.5, 0.0, 0.0)
    assert "no ground" in cart.run(8).obstacle
    cart.found = None
    assert cart.run(8).obstacle and cart.pose[0] < 1.7
    cart.terrain.offer(None)
    assert not cart.run(1).obstacle and cart.asked[0] == 0.5


def test_it_slows_for_stairs_and_goes_on(humanoid):
    cart = Cart(humanoid, map_of(humanoid, ground.stairs(0.8, 3, 0.17, 0.3, 2.0, 4.0), **WIDE))
    cart.navigator.walk(1.0, 0.0, 0.0)
    assert not cart.run(4).obstacle and cart.asked[0] == pytest.approx(humanoid.settings.stair_speed)


@pytest.mark.parametrize(
    "goal", [(3.0, 0.0, 0.0), (-2.0, 2.0, -2.0), (0.1, -0.1, 3.0), (0.0, 0.0, 0.0), (-0.4, 0.5, 0.2)]
)
def test_it_arrives_blind(humanoid, goal):
    cart = Cart(humanoid, None)
    cart.navigator.walk_to(*goal)
    assert not cart.navigator.progress.arrived and cart.run(25).arrived
    assert np.abs(np.exp(1j * (cart.pose - goal)) - 1).max() < 0.03
    cart.navigator.walk(0.0, 0.0, 0.0)
    assert not cart.navigator.progress.arrived


def test_it_goes_round_a_wall(humanoid):
    cart = Cart(humanoid, map_of(humanoid, ground.block(1.1, 0.2, 0.7, 1.2, 0.2), xs=(-1.0, 3.5), ys=(-2.2, 2.2)))
    cart.navigator.walk_to(2.3, 0.0, 0.0)
    assert len(cart.run(0.2).corners) > 2 and cart.run(25).arrived
    x, y, _ = np.transpose(cart.track)
    assert np.hypot(np.maximum(abs(x - 1.2) - 0.1, 0), np.maximum(abs(y - 0.2) - 0.6, 0)).min() > 0.3


def test_it_says_when_there_is_no_way(humanoid):
    cart = Cart(humanoid, map_of(humanoid, ground.block(1.2, 1.0, 0.7, 1.0), **WIDE))
    cart.navigator.walk_to(1.7, 0.0, 0.0)
    assert "no way" in cart.run(2).obstacle and not cart.pose.any()


@pytest.mark.parametrize(
    "goal", [(np.nan, 0, 0), (0, np.inf, 0), (0, 0, np.nan), ("1", 0, 0), (None, 0, 0), (10**400, 0, 0)]
)
def test_a_bad_goal_changes_nothing(humanoid, goal):
    cart = Cart(humanoid, None)
    cart.navigator.walk(0.3, 0.0, 0.0)
    with pytest.raises(InputError, match="three finite numbers"):
        cart.navigator.walk_to(*goal)
    cart.run(0.2)
    assert cart.asked[0] == 0.3


def test_planted_feet_take_no_goal(humanoid):
    with pytest.raises(InputError, match="stepping=False"):
        Controller(humanoid, stepping=False).walk_to(1, 0, 0)
