"""The public interface: a dropped sheet, pins, the floor and bad input."""

import numpy as np
import pytest

from surefoot import Cloth, SurefootError

DT = 1 / 60


def run(cloth, seconds, dt=DT):
    for _ in range(round(seconds / dt)):
        cloth.step(dt)


def held_by_two_corners(*arguments, **keywords):
    cloth = Cloth(*arguments, **keywords)
    for column in (0, cloth.positions.shape[1] - 1):
        cloth.pin((0, column), cloth.positions[0, column])
    return cloth


@pytest.mark.parametrize(
    ("rows", "columns", "width", "height", "mass", "dt", "seconds"),
    [(24, 24, 0.6, 0.6, 0.07, DT, 6), (12, 7, 0.4, 0.9, 0.1, 0.1, 8), (5, 6, 0.3, 0.2, 0.01, 1 / 200, 4)],
)
def test_a_dropped_sheet_keeps_its_length_and_comes_to_hang_still(rows, columns, width, height, mass, dt, seconds):
    cloth = held_by_two_corners(rows, columns, width, height, mass)
    assert cloth.positions.shape == (rows, columns, 3) and not cloth.positions[..., 2].any()
    for _ in range(round(seconds / dt)):
        cloth.step(dt)
        assert np.linalg.norm(np.diff(cloth.positions, axis=0), axis=2).max() < 1.02 * height / (rows - 1)
        assert np.linalg.norm(np.diff(cloth.positions, axis=1), axis=2).max() < 1.02 * width / (columns - 1)
    assert np.linalg.norm(cloth.velocities, axis=2).max() < 0.05
    assert cloth.positions[-1, :, 2] == pytest.approx(-height, rel=0.02)
    assert np.abs(cloth.positions[..., 1]).max() < 0.08 * height
    assert sum(map(cloth.pin_force, cloth.pins))[2] == pytest.approx(-9.81 * mass, rel=0.01)


def test_pin_forces_account_for_the_change_of_momentum():
    cloth, impulse, dt = held_by_two_corners(7, 7, drag=0.0), np.zeros(3), 1 / 240
    for _ in range(60):
        cloth.step(dt)
        impulse += dt * (cloth.mass * np.array([0, 0, -9.81]) - sum(map(cloth.pin_force, cloth.pins)))
    momentum = np.tensordot(cloth.masses, cloth.velocities)
    assert np.linalg.norm(momentum - impulse) < 0.03 * np.linalg.norm(momentum)


def test_a_pin_goes_where_it_is_sent_and_can_be_released():
    cloth = held_by_two_corners(6, 6)
    for index in range(1, 31):
        target = np.array([0.1, 0.2, 0.3]) * index / 30
        cloth.pin((0, 0), target)
        cloth.pin((0, 5), target + (0.6, 0, 0))
        cloth.step(DT)
        assert (cloth.positions[0, 0] == target).all()
    cloth.release((0, 0))
    run(cloth, 0.5)
    assert cloth.positions[0, 0, 2] < 0.1 and list(cloth.pins) == [(0, 5)]


@pytest.mark.parametrize("seed", range(4))
def test_any_sheet_recovers_from_a_pin_that_jumps(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(2, 9, 2)
    width, height = random.uniform(0.2, 1.5, 2)
    cloth = Cloth(rows, columns, width, height, 0.2 * width * height)
    cloth.pin((random.integers(rows), random.integers(columns)), random.uniform(-1, 1, 3))
    run(cloth, 2, random.choice([0.01, 0.04, 0.5]))
    assert np.isfinite(cloth.positions).all() and cloth.stretch() < 0.02


@pytest.mark.parametrize("friction", [0.2, 0.6])
def test_a_sheet_slides_on_the_floor_as_far_as_coulomb_says(friction):
    cloth = Cloth(4, 4, floor=0.0, friction=friction, drag=0.0)
    cloth.velocities[..., :2] = 0.6, 0.8
    run(cloth, 0.7, 1 / 240)
    assert np.linalg.norm(cloth.positions[0, 0]) == pytest.approx(1 / (2 * friction * 9.81), rel=0.05)


def test_a_sheet_lands_on_the_floor_and_stays():
    cloth = Cloth(6, 6, floor=-0.3)
    run(cloth, 1)
    assert cloth.positions[..., 2] == pytest.approx(-0.3, abs=1e-4)
    assert np.abs(cloth.velocities).max() < 1e-3


@pytest.mark.parametrize("name", ["rows", "columns", "width", "height", "mass"])
@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf"), "3", None, True])
def test_a_bad_size_or_mass_is_refused_by_name(name, value):
    with pytest.raises(SurefootError, match=name):
        Cloth(**{name: value})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rows": 10**6, "columns": 10**6}, "at most 10000 points"),
        ({"rows": 2.5}, "whole number"),
        ({"bending_stifness": 1.0}, "did you mean 'bending_stiffness'"),
        ({"drag": -1.0}, "drag must be"),
    ],
)
def test_other_bad_arguments_are_explained(keywords, message):
    with pytest.raises(SurefootError, match=message):
        Cloth(**keywords)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        *(("step", [dt], "dt must be a positive, finite") for dt in (0, -DT, float("nan"), float("inf"), "1", None)),
        *(("pin", [point, (0, 0, 0)], "outside the lattice") for point in ((4, 0), (0, 5), (-1, 0))),
        ("pin", [3, (0, 0, 0)], r"\(row, column\)"),
        ("pin", [(0.5, 0), (0, 0, 0)], "whole number"),
        *(("pin", [(0, 0), place], "3 finite numbers") for place in ((0, 0), (0, 0, np.nan), "abc", (1e300, 0, 0))),
        ("release", [(1, 1)], "not pinned"),
        ("pin_force", [(1, 1)], "not pinned"),
    ],
)
def test_a_refused_call_leaves_the_cloth_as_it_was(method, arguments, message):
    cloth, twin = held_by_two_corners(4, 5), held_by_two_corners(4, 5)
    cloth.step(DT)
    with pytest.raises(SurefootError, match=message):
        getattr(cloth, method)(*arguments)
    cloth.step(DT)
    run(twin, 2 * DT)
    assert (cloth.positions == twin.positions).all() and cloth.time == twin.time


def test_a_nan_written_into_the_positions_is_named():
    cloth = Cloth(3, 3)
    cloth.positions[1, 1, 2] = np.nan
    with pytest.raises(SurefootError, match="positions"):
        cloth.step(DT)
