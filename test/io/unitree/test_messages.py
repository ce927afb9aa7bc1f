import struct
from contextlib import closing

import numpy as np
import pytest
from unitree_bodies import needs_cyclone

from surefoot import InputError
from surefoot.io.unitree import messages
from surefoot.io.unitree.crc import crc
from surefoot.io.unitree.health import battery_health, motor_health
from surefoot.io.unitree.messages import Message
from surefoot.io.unitree.network import check_network
from surefoot.io.unitree.remote import read_remote
from surefoot.ros.transport.domains import private_domain


def by_long_division(words):
    """The remainder of the message, with its first word inverted and one word of zeros after it."""
    number = int.from_bytes(words.astype(">u4").tobytes() + bytes(4), "big") ^ (0xFFFFFFFF << 32 * len(words))
    while number >> 32:
        number ^= 0x104C11DB7 << (number.bit_length() - 33)
    return number


@pytest.mark.parametrize("count", [1, 2, 250, 522])
def test_the_crc_is_the_remainder_by_the_polynomial(count):
    words = np.random.default_rng(count).integers(0, 2**32, count, dtype=np.uint32)
    assert crc(words) == by_long_division(words)


def test_the_structs_have_the_sizes_of_unitrees():
    kinds = messages.HG_COMMAND, messages.HG_STATE, messages.GO_COMMAND, messages.GO_STATE
    assert [kind.dtype.itemsize for kind in kinds] == [1004, 2092, 812, 1180]


def test_any_flipped_bit_breaks_the_seal():
    message, random = Message(messages.HG_STATE), np.random.default_rng(0)
    message["motor_state"]["q"][:] = random.normal(size=35)
    packet = message.sealed()
    assert message.load(packet).intact
    for bit in random.integers(0, 8 * len(packet), 200):
        spoilt = bytearray(packet)
        spoilt[bit // 8] ^= 1 << bit % 8
        assert not message.load(bytes(spoilt)).intact


@needs_cyclone
def test_a_command_is_read_by_a_peer_with_ordinary_nested_types():
    from cyclonedds.domain import DomainParticipant
    from cyclonedds.idl import make_idl_struct, types
    from cyclonedds.sub import DataReader
    from cyclonedds.topic import Topic

    from surefoot.io.unitree.bus import Bus

    floats = dict.fromkeys(("q", "dq", "tau", "kp", "kd"), types.float32)
    motor = make_idl_struct("M", "unitree_hg.msg.dds_.MotorCmd_", {"mode": types.uint8, **floats, "r": types.uint32})
    fields = {"mode_pr": types.uint8, "mode_machine": types.uint8, "motor_cmd": types.array[motor, 35]}
    fields |= {"reserve": types.array[types.uint32, 4], "crc": types.uint32}
    kind = make_idl_struct("C", "unitree_hg.msg.dds_.LowCmd_", fields)
    with private_domain() as domain, closing(Bus("lo", domain)) as bus:
        peer = DomainParticipant(domain)  # in the bus's domain, and so on loopback
        reader = DataReader(peer, Topic(peer, "rt/lowcmd", kind))
        message = Message(messages.HG_COMMAND)
        message["mode_machine"], message["motor_cmd"]["mode"][0], message["motor_cmd"]["kd"][34] = 5, 1, 2.5
        writer = bus.writer("rt/lowcmd", messages.HG_COMMAND)
        writer.write(message.sealed())
        got = reader.take_one(timeout=30 * 10**9)
    assert (got.mode_machine, got.motor_cmd[0].mode, got.motor_cmd[34].kd, got.crc) == (5, 1, 2.5, message["crc"])


def remote(buttons=0, left_x=0.0, right_x=0.0, left_y=0.0):
    return struct.pack("<HH5f16x", 0x5155, buttons, left_x, right_x, 0.7, 0.7, left_y)


def test_the_sticks_steer_and_only_the_whole_chord_stops():
    assert read_remote(remote(left_y=1.0, left_x=0.55, right_x=-1.2))[1] == pytest.approx((1.0, -0.5, 1.0))
    assert read_remote(remote(left_y=0.05, left_x=np.nan, right_x=1e9)) == (False, (0.0, 0.0, 0.0))
    assert [read_remote(remote(bits))[0] for bits in (0x20, 0x200, 0x220, 0x221)] == [False, False, True, True]


@pytest.mark.parametrize(
    ("casing", "winding", "code", "level"),
    [(40, 100, 0, "ok"), (80, 90, 0, "warn"), (86, 90, 0, "error"), (40, 121, 0, "error"), (40, 40, 4, "error")],
)
def test_a_motors_trouble_names_its_joint(casing, winding, code, level):
    motors = Message(messages.HG_STATE)["motor_state"]
    motors["temperature"][3], motors["motorstate"][3], motors["motorstate"][30] = (casing, winding), code, 1
    health = motor_health(motors, {2: "hip", 3: "knee"})
    assert health.level == level and ("knee" in health.message) == (level != "ok") and "hip" not in health.message
    assert health.values["knee temperature"] == f"{casing}/{winding}"


def test_the_battery_of_either_protocol():
    for battery in (Message(messages.HG_BATTERY), Message(messages.GO_STATE)["bms_state"]):
        assert "no battery" in battery_health(battery).message
        battery["cell_vol"][:10] = 4000
        for charge, level in ((50, "ok"), (19, "warn"), (0, "error")):
            battery["soc"] = charge
            assert (battery_health(battery).level, battery_health(battery).values["voltage"]) == (level, "40.0")


@pytest.mark.parametrize(
    ("interface", "domain", "cause"),
    [("", 0, "name the network interface"), ("no-such-0", 0, "no network interface"), ("lo", 233, "from 0 to 232")],
)
def test_a_bad_place_is_named(interface, domain, cause):
    with pytest.raises(InputError, match=cause):
        check_network(interface, domain)
