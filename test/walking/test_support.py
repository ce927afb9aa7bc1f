from bodies import Body
from pytest import approx

from surefoot.walking.gait import Gait, Velocity


def test_strong_ankles_press_on_the_whole_sole(humanoid):
    assert Gait(humanoid).support.on_one_foot == approx((0, 0.13 + 0.05j), abs=1e-4)


def test_weak_ankles_press_only_near_themselves(tmp_path):
    weak = [f"{side}_ankle_{axis}" for side in "lr" for axis in ("pitch", "roll")]
    support = Gait(Body().with_limits(*weak, effort=0.02 * 69 * 9.81).load(tmp_path)).support
    assert support.on_one_foot == approx((-0.07, 0.02 + 0.02j), abs=1e-3)
    assert support.on_both_feet == approx((-0.07, 0.04 + 0.04j), abs=1e-3)


def test_a_sole_without_an_ankle_roll_is_a_line(tmp_path):
    assert Gait(Body().with_five_joint_legs().load(tmp_path)).support.on_one_foot.half_size == approx(0.13, abs=1e-4)


def test_only_weak_knees_walk_taller(humanoid, tmp_path):
    weak = Body().with_limits("l_knee", "r_knee", effort=90).load(tmp_path, "stance: {extension: 0.93}")
    rises = [Gait(r).pace(Velocity(0.1, 0.0), 1.0).height - r.scale.com_height for r in (humanoid, weak)]
    assert rises[0] == approx(-humanoid.settings.walking_crouch) and rises[0] + 0.02 < rises[1] < 0.06
