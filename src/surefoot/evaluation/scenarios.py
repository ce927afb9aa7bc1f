"""The named scenarios. Pushes and speeds scale with the robot."""

from importlib import import_module
from math import pi, sqrt

from surefoot.errors import InputError, no_such
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY

# Name: the kind of robot, and the module and name of a function from a Robot to a Scenario.
# The first for each kind is its default.
SCENARIOS = {
    "tour": ("biped", __name__, "tour"),
    "brace": ("biped", __name__, "brace"),
    "step": ("biped", __name__, "step"),
    "walk": ("biped", __name__, "walk"),
    "walk-push": ("biped", __name__, "walk_push"),
    "reach": ("biped", "surefoot.evaluation.dances", "reach"),
    "wave": ("biped", "surefoot.evaluation.dances", "wave"),
    "bow": ("biped", "surefoot.evaluation.dances", "bow"),
    "hands-together": ("biped", "surefoot.evaluation.dances", "hands_together"),
    "wave-push": ("biped", "surefoot.evaluation.dances", "wave_push"),
    "stairs": ("biped", "surefoot.evaluation.errands", "stairs"),
    "errand": ("biped", "surefoot.evaluation.errands", "errand"),
    "crawl": ("centipede", "surefoot.evaluation.centipede.scenarios", "crawl"),
    "bumps": ("centipede", "surefoot.evaluation.centipede.scenarios", "bumps"),
    "towel": ("biped", "surefoot.evaluation.towel", "towel"),
}

SETTLING_TIME = 0.5
RECOVERY_TIME = 4.0
"""A robot survives a push if it is upright and at rest this long after the push begins, s."""


def make_scenario(name: str | None, robot: Robot) -> Scenario:
    """The scenario of this name for this robot; None gives the default for its kind."""
    fitting = [key for key, (kind, _, _) in SCENARIOS.items() if kind == robot.kind]
    if name is None and fitting:
        name = fitting[0]
    if name is None or name not in fitting:
        raise InputError(no_such(f"{robot.kind} scenario", name, fitting))
    _, module, function = SCENARIOS[name]
    return getattr(import_module(module), function)(robot)


def natural_speed(robot: Robot) -> float:
    """sqrt(g h), by which motions of bodies of different size compare, m/s."""
    return sqrt(GRAVITY * robot.scale.com_height)


def bracing_impulse(robot: Robot) -> float:
    """A push to take with planted feet, N s."""
    return 0.7 * robot.scale.ankle_limit


def stepping_impulse(robot: Robot) -> float:
    """A push too hard to brace against, N s."""
    return 0.3 * natural_speed(robot) * robot.scale.mass


def one_push(impulse: float, heading: float = 0.0, duration: float = 0.1, stepping: bool = True) -> Scenario:
    """A single push on a standing robot, and the time to recover."""
    push = Push.of(SETTLING_TIME, impulse, heading, duration)
    return Scenario(f"a push of {impulse:.3g} N s", SETTLING_TIME + RECOVERY_TIME, (push,), stepping)


def brace(robot: Robot) -> Scenario:
    """A push from behind, to take with planted feet."""
    push = Push.of(SETTLING_TIME, bracing_impulse(robot))
    return Scenario("braces against a push", SETTLING_TIME + RECOVERY_TIME, (push,))


def step(robot: Robot) -> Scenario:
    """A push from behind that takes a step."""
    push = Push.of(SETTLING_TIME, stepping_impulse(robot), duration=0.2)
    return Scenario("steps out of a push", SETTLING_TIME + RECOVERY_TIME, (push,))


def walk(robot: Robot) -> Scenario:
    """Eight seconds of walking, and a stop."""
    return Scenario("walks and stops", 11.5, (_stroll(robot, SETTLING_TIME), Walk(8.5)))


def walk_push(robot: Robot) -> Scenario:
    """A push from behind and the right, during a walk."""
    push = Push.of(3.0, stepping_impulse(robot) / 2, pi / 4, 0.2)
    return Scenario("takes a push while walking", 9.0, (_stroll(robot, SETTLING_TIME), push, Walk(6.0)))


def tour(robot: Robot) -> Scenario:
    """A push to brace against, one to step out of, and a walk."""
    # A fifth harder than in `step`, which a robot with long arms can sometimes still brace against.
    shove = Push.of(2.0, 1.2 * stepping_impulse(robot), duration=0.2)
    events = (Push.of(0.3, bracing_impulse(robot)), shove, _stroll(robot, 4.5), Walk(7.0))
    return Scenario("braces against a push, steps out of a harder one, and walks", 9.0, events)


def _stroll(robot: Robot, time: float) -> Walk:
    return Walk(time, 0.12 * natural_speed(robot))
