"""Answers each state of a Unitree with the same command: what the transport alone takes."""

import select
import socket
import sys
from contextlib import nullcontext

from surefoot.io.unitree.bus import Bus
from surefoot.io.unitree.messages import COMMAND_TOPIC, COMMANDS, STATE_TOPIC, STATES, Message
from surefoot.io.unitree.network import LOOPBACK
from surefoot.real_time import real_time


def main(line: str, domain: str, protocol: str, priority: str) -> None:
    """Tells the socket of this number when it is up, and runs until that closes. Its command switches no motor on."""
    bus, parent = Bus(LOOPBACK, int(domain)), socket.socket(fileno=int(line))
    states, commands = bus.reader(STATE_TOPIC, STATES[protocol]), bus.writer(COMMAND_TOPIC, COMMANDS[protocol])
    packet = Message(COMMANDS[protocol]).packet()
    with real_time(int(priority)) if int(priority) else nullcontext():
        parent.send(b"!")
        while not select.select([parent], [], [], 0.0)[0]:
            if states.take(0.1):
                commands.write(packet)


if __name__ == "__main__":
    main(*sys.argv[1:])
