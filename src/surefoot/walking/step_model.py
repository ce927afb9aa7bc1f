"""The next steps of a point mass of variable height, and what is wrong with them.

On a foot, the ground pushes along the line from the centre of pressure `p` to the centre of mass `c`, with a vertical
part of `n` weights:

    c̈_xy = n g (c_xy - p_xy) / (c_z - p_z)        c̈_z = (n - 1) g

A step has eight unknowns: the time on the stance foot, the time in flight after it, `p` on the sole, `n` in each half
of the stance, and where the other foot lands. That place is counted from the capture point at touchdown, which keeps an
early error from growing through the later steps. Lengths are in leg lengths, and times in units of 1/ω.
"""

from math import exp, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import PLANNED_STEPS

STANCE_TIME, FLIGHT_TIME, PRESSURE, LOAD, OFFSET, UNKNOWNS = 0, 1, 2, 4, 6, 8
ERRORS = 29 * PLANNED_STEPS + 1
_SOFTNESS = 0.006  # of a limit's corner, so that the solver feels a limit just before it is reached
_LEAST_BEND = 0.2  # the sine of half a knee's bend that it has at least while it bears a load
_HIP_SHARE = 0.3  # of the other limits' weight: the pelvis can roll to help a hip
_KNEE_SHARE = 0.12  # likewise: a second foot on the ground, which the model lacks, would help a knee
_LEAST_PIVOT = 0.3  # of the standing height; the pendulum's rate would grow without bound below it
_LEAST_SHARE = 0.05  # of a step: even a stance that is all but over keeps its pressure and load in hand

FOOTHOLD = np.dtype(
    [
        *(
            (name, complex) for name in ("middle", "axis", "half_size", "place")
        ),  # the box to land in, and its best point
        ("height", float),
        *((name, complex) for name in ("slope", "step", "offset")),  # from the last place, and to the capture point
        *((name, float) for name in ("time", "least_time")),
        ("pressure", float),  # how far ahead of its middle the stance sole is best pressed
        *((name, float) for name in ("first_level", "last_level")),  # above which the body walks, during the step
    ]
)
"""What the map asks of one step, in odom. It takes the place of the steady gait and of the felt slope."""
FootholdArray = NDArray[Any]
BLIND: FootholdArray = np.zeros(0, FOOTHOLD)


class Legs(NamedTuple):
    """What a robot's legs allow, in SI units. A point on the ground is x + iy; sideways values are the left leg's."""

    length: float
    omega: float
    sole_centre: complex
    hip: complex
    hip_height: float
    """From the centre of mass, less the ankle's offset from the sole."""
    reach: float
    longest_leg: float
    knee_strength: float
    """Over the sine of half the knee's bend, it is the force that the leg can give along itself, in weights."""
    lowest: float
    """Of the centre of mass above the stance foot."""
    longest_step: float
    longest_back_step: float
    widest_step: float
    innermost: float
    outermost: float
    """Of a foot, sideways from the centre of mass, within the range of its hip."""
    crossing_start: float
    deepest_crossing: float
    """Once a foot is that far ahead of the other or behind it, it may come inward by as much more, up to this."""
    foot_acceleration: float
    side_effort: float
    """What an acceleration of the foot costs sideways, over forward."""
    foot_speed: float
    quickest_step_time: float


class Costs(NamedTuple):
    """Weights on errors, beside 1 on a step's place."""

    pressure: float
    timing: float
    drift: float
    final_drift: float
    flight: float
    load: float
    height: float
    limit: float


class Situation(NamedTuple):
    """Where the plan starts and the gait that it should return to, in odom and SI units."""

    com: complex
    com_velocity: complex
    height: float
    climb: float
    stance: complex
    stance_height: float
    stance_heading: complex
    side: float
    """+1 if the left foot lands next, and -1 if the right does."""
    landing_heading: complex
    turn: complex
    """Of each later step."""
    swing: complex
    swing_velocity: complex
    trailing: complex
    trailing_velocity: complex
    """The paths of the foot that lands next, and of the stance foot, which may have left the ground."""
    hip_shift: complex
    hip_rise: float
    """Of the hips now, from where they are in the stance."""
    elapsed: float
    unloading: float
    handover: float
    """From a touchdown until half the weight has moved."""
    step_time: float
    travel: complex
    width: float
    least_width: float
    walking_height: float
    slope: complex
    friction: float
    footholds: FootholdArray = BLIND


@kernel
def _excess(value: float) -> float:
    """A smooth `max(value, 0)`."""
    return 0.5 * (value + sqrt(value * value + _SOFTNESS**2))


@kernel
def _size(vector: complex) -> float:
    return sqrt(vector.real**2 + vector.imag**2 + 1e-18)


@kernel
def _along(vector: complex, other: complex) -> float:
    return vector.real * other.real + vector.imag * other.imag


@kernel
def _outside(value: float, half_size: float) -> float:
    return value - min(max(value, -half_size), half_size)


@kernel
def _effort(move: complex, frame: complex, legs: Legs) -> float:
    local = move * frame.conjugate()
    return _size(complex(local.real, legs.side_effort * local.imag))


@kernel
def _shear(lever: complex, height: float, slope: complex) -> float:
    """Of a force along the leg, over its part along the ground's normal."""
    return _size(lever + slope * height) / max(height - _along(lever, slope), 1e-3)


@kernel
def roll_out(x: Array, now: Situation, legs: Legs, costs: Costs, errors: Array, steps: Array) -> None:
    """Fill `errors`, whose squares are to be least, and `steps`: rows of x, y, z and the time until touchdown."""
    unit, omega, limit = legs.length, legs.omega, costs.limit
    com, velocity, height, climb = now.com, now.com_velocity, now.height, now.climb
    stance, ground, heading, side = now.stance, now.stance_height, now.stance_heading, now.side
    swing, swing_velocity, hip_shift, hip_rise = now.swing, now.swing_velocity, now.hip_shift, now.hip_rise
    growth, clock, head_start, row = exp(omega * now.step_time), 0.0, -now.unloading, 0
    footholds, level, lowest_level = now.footholds, ground, ground
    seen = len(footholds) > 0

    for step in range(PLANNED_STEPS):
        own = x[UNKNOWNS * step : UNKNOWNS * (step + 1)]
        on_foot, flight = own[STANCE_TIME] / omega, own[FLIGHT_TIME] / omega
        # A touchdown is felt late, and the weight then takes a moment to move: the pendulum runs on meanwhile.
        half = (on_foot + (now.handover if step == 0 else 0.0)) / 2
        landing_heading = now.landing_heading if step == 0 else heading * now.turn
        frame = (heading + landing_heading) / _size(heading + landing_heading)
        on_sole = complex(own[PRESSURE], own[PRESSURE + 1])
        pressure = stance + (legs.sole_centre + on_sole * unit) * heading
        share = sqrt(max(omega * half, _LEAST_SHARE))
        elapsed = now.elapsed if step == 0 else 0.0

        for part in range(2):
            load = own[LOAD + part]
            if part == 0:
                errors[row] = (
                    limit * share * load * _excess(_shear(com - pressure, height - ground, now.slope) - now.friction)
                )
                row += 1
            rise = (load - 1) * GRAVITY
            pivot = max(height - ground + half * (climb / 2 + rise * half / 6), _LEAST_PIVOT * now.walking_height)
            rate = sqrt(load * GRAVITY / pivot)
            up, lever = exp(rate * half), com - pressure
            cosh, sinh = (up + 1 / up) / 2, (up - 1 / up) / 2
            com, velocity = pressure + lever * cosh + velocity * (sinh / rate), velocity * cosh + lever * (rate * sinh)
            height, climb = height + half * (climb + rise * half / 2), climb + rise * half
            level, lowest_level = ground + _along(now.slope, com - stance), ground
            if seen:
                first, last = footholds[step].first_level, footholds[step].last_level
                level = last - (last - first) * (1 - part) * half / (elapsed + 2 * half)
                lowest_level = min(ground, level)
            above = height - level
            errors[row] = costs.load * share * (load - 1)
            errors[row + 1] = costs.height * share * (above - now.walking_height) / unit
            errors[row + 2] = limit * share * _excess((legs.lowest - height + lowest_level) / unit)
            hip = com + hip_shift + complex(legs.hip.real, -side * legs.hip.imag) * frame - stance
            upright = height + hip_rise + legs.hip_height - ground
            leg = sqrt(_along(hip, hip) + upright**2)
            bend = sqrt(max(1 - (leg / legs.longest_leg) ** 2, _LEAST_BEND**2))
            # Pressure toward the toe, and hips that stay back, bring the ground's force nearer to the knee.
            bend -= _along(pressure - stance - hip_shift, heading) / legs.longest_leg
            errors[row + 3] = (
                _KNEE_SHARE * limit * share * _excess(load * leg / max(upright, 1e-3) * bend / legs.knee_strength - 1)
            )
            row += 4
        errors[row] = limit * share * load * _excess(_shear(com - pressure, height - ground, now.slope) - now.friction)
        errors[row + 1] = limit * min(4 * omega * on_foot, 1.0) * _excess((leg - legs.reach) / unit)

        com += velocity * flight
        height, climb = height + flight * (climb - GRAVITY * flight / 2), climb - GRAVITY * flight
        offset = complex(own[OFFSET], own[OFFSET + 1])
        landing = com + velocity / omega - offset * unit * frame - legs.sole_centre * landing_heading
        landing_ground = ground + _along(now.slope, landing - stance)
        usual_place = now.travel + 1j * side * now.width
        usual_offset = now.travel / (growth - 1) - 1j * side * now.width / (growth + 1)
        usual_time, least_time, astray = now.step_time, legs.quickest_step_time, 0j
        usual_pressure = footholds[step].pressure / unit if seen else 0.0
        if seen:
            hold = footholds[step]
            landing_ground = hold.height + _along(hold.slope, landing - hold.place)
            usual_place, usual_offset = hold.step * frame.conjugate(), hold.offset * frame.conjugate()
            usual_time, least_time, astray = hold.time, hold.least_time, (landing - hold.middle) * hold.axis.conjugate()
            astray = complex(_outside(astray.real, hold.half_size.real), _outside(astray.imag, hold.half_size.imag))
        errors[row + 18], errors[row + 19] = limit * astray.real / unit, limit * astray.imag / unit
        hip = com + hip_shift + complex(legs.hip.real, side * legs.hip.imag) * frame - landing
        stretch = sqrt(_along(hip, hip) + (height + hip_rise + legs.hip_height - landing_ground) ** 2) - legs.reach
        errors[row + 2] = limit * _excess(stretch / unit)

        place, carried = (landing - stance) * frame.conjugate(), _size(velocity) * flight
        crossing = min(_excess((abs(place.real) - legs.crossing_start) / unit) * unit, legs.deepest_crossing)
        errors[row + 3] = limit * _excess((now.least_width - crossing - side * place.imag) / unit)
        errors[row + 4] = limit * _excess((side * place.imag - legs.widest_step - carried) / unit)
        errors[row + 5] = limit * _excess(
            (max(place.real - legs.longest_step, -place.real - legs.longest_back_step) - carried) / unit
        )

        # The least acceleration that takes a foot over d in T, from v to rest, is (|s| + √(s² + v² T²)) / T².
        time, gap = max(on_foot + flight + head_start, 0.0), landing - swing
        surplus = _effort(2 * gap - swing_velocity * time, frame, legs)
        needed = surplus + sqrt(surplus**2 + (_effort(swing_velocity, frame, legs) * time) ** 2)
        errors[row + 6] = limit * _excess((needed - legs.foot_acceleration * time**2) / (4 * unit))
        errors[row + 7] = limit * _excess((_size(gap) - (legs.foot_speed + _size(velocity)) * time) / unit)
        period = on_foot + flight + elapsed
        hurry = least_time - (period if step == 0 else time + now.handover)
        errors[row + 8] = limit * _excess(omega * hurry) * (step > 0)

        drift = (costs.final_drift if step == PLANNED_STEPS - 1 else costs.drift) * (offset - usual_offset / unit)
        errors[row + 9], errors[row + 10] = (place - usual_place).real / unit, (place - usual_place).imag / unit
        errors[row + 11], errors[row + 12] = drift.real, drift.imag
        errors[row + 13], errors[row + 14] = (
            costs.pressure * share * (on_sole.real - usual_pressure),
            costs.pressure * share * on_sole.imag,
        )
        errors[row + 15] = costs.timing * omega * (period + (now.handover if step == 0 else 0.0) - usual_time)
        errors[row + 16] = costs.flight * (sqrt(omega * flight + 0.01) - 0.09)
        aside = side * ((landing - com - hip_shift) * frame.conjugate()).imag
        errors[row + 17] = _HIP_SHARE * limit * _excess(max(legs.innermost - aside, aside - legs.outermost) / unit)
        row += 20

        clock += on_foot + flight
        steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3] = (
            landing.real,
            landing.imag,
            landing_ground,
            clock,
        )
        swing, swing_velocity = (now.trailing, now.trailing_velocity) if step == 0 else (stance, 0j)
        head_start = flight - 2 * now.handover
        stance, ground, heading, side = landing, landing_ground, landing_heading, -side
        hip_shift, hip_rise = hip_shift / 2, hip_rise / 2

    rising = climb - _along(now.slope, velocity)
    if seen:
        rising = climb - (level - footholds[0].first_level) / (PLANNED_STEPS * footholds[-1].time)
    else:
        level = ground + _along(now.slope, com - stance)
    errors[row] = costs.final_drift * (height - level + rising / (2 * omega) - now.walking_height) / unit
