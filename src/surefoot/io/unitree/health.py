"""Motor faults, temperatures and the battery. The limits are those of `terminations.hpp` in Unitree's SDK."""

from collections.abc import Mapping
from typing import Any

from surefoot.io.backend import Health

HOTTEST = (85, 120)
"""Of a motor's casing and of its winding, °C."""
WARNING_MARGIN = 10
LOW_CHARGE, EMPTY_CHARGE = 20, 5
"""%"""


def motor_health(motors: Any, names: Mapping[int, str]) -> Health:
    """From the `motor_state` of either protocol, for these slots."""
    has_codes = "motorstate" in motors.dtype.names
    codes = motors["motorstate" if has_codes else "lost"].tolist()
    temperatures = motors["temperature"].reshape(len(motors), -1).tolist()
    errors, warnings, values = [], [], {}
    for slot, name in names.items():
        code, degrees = codes[slot], temperatures[slot]
        excess = max(degrees[0] - HOTTEST[0], degrees[-1] - HOTTEST[len(degrees) - 1])
        values[f"{name} temperature"] = "/".join(map(str, degrees))
        if code:
            values[f"{name} {'fault' if has_codes else 'lost packets'}"] = hex(code) if has_codes else str(code)
        if code and has_codes:
            errors.append(f"{name} reports the fault {code:#x}")
        if excess > 0:
            errors.append(f"{name} is overheated, at {max(degrees)} °C")
        elif excess > -WARNING_MARGIN:
            warnings.append(f"{name} is hot, at {max(degrees)} °C")
    level: Any = "error" if errors else "warn" if warnings else "ok"
    return Health("motors", level, "; ".join(errors + warnings) or "no fault", values)


def battery_health(battery: Any | None) -> Health:
    """From the `BmsState` of either protocol, or None if none has come."""
    if battery is None or not (battery["soc"] or battery["cell_vol"].any()):
        return Health("battery", "warn", "the robot reports no battery")
    charge = int(battery["soc"])
    values = {
        "charge_percent": charge,
        "voltage": f"{battery['cell_vol'].sum() / 1e3:.1f}",
        "current": f"{battery['current'] / 1e3:.1f}",
    }
    if charge >= LOW_CHARGE:
        return Health("battery", "ok", f"{charge}%", values)
    return Health("battery", "warn" if charge >= EMPTY_CHARGE else "error", f"low: {charge}%", values)
