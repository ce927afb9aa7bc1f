"""A Cyclone DDS participant on one network interface."""

import time
from itertools import islice
from typing import Any, NamedTuple
from weakref import WeakValueDictionary
from xml.sax.saxutils import quoteattr

from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication
from cyclonedds.core import DDSException, InstanceState, Policy, Qos, ReadCondition, SampleState, ViewState, WaitSet
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader

from surefoot.errors import SurefootError
from surefoot.io.unitree.c_api import NamedTopic, Sample, Taker, write
from surefoot.io.unitree.messages import Struct
from surefoot.io.unitree.network import LOOPBACK, check_network

_CONFIG = """<CycloneDDS><Domain Id="any">
<General><Interfaces><NetworkInterface name={}/></Interfaces></General>{}
<Tracing><Verbosity>severe</Verbosity><OutputFile>stderr</OutputFile></Tracing>
</Domain></CycloneDDS>"""
# Unitree's SDK does without multicast on loopback, and then looks for others at their numbered ports.
_ON_LOOPBACK = """<Discovery><ParticipantIndex>auto</ParticipantIndex>
<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers></Discovery>"""
MOST_AT_ONCE = 64
"""A flood of messages must not keep a reader for ever."""
_FIRST_CDR = Policy.DataRepresentation(use_cdrv0_representation=True)
_DOMAINS: "WeakValueDictionary[tuple[str, int], Domain]" = WeakValueDictionary()
"""Cyclone lets a process open each domain once."""


class Publication(NamedTuple):
    """A writer that has been discovered."""

    topic: str
    type: str
    label: bytes


class Bus:
    """Cyclone's own variables and files are not read, so nothing leaves by another interface."""

    def __init__(self, interface: str, domain: int) -> None:
        check_network(interface, domain)
        self.place = f"{interface}, domain {domain}"
        config = _CONFIG.format(_xml_text(interface), _ON_LOOPBACK if interface == LOOPBACK else "")
        try:
            self._domain = _DOMAINS.get((interface, domain)) or Domain(domain, config)
            self._participant = DomainParticipant(domain)
        except DDSException as error:
            raise SurefootError(f"Cyclone DDS cannot start on {self.place}: {error}") from error
        _DOMAINS[interface, domain] = self._domain
        self._discoveries = BuiltinDataReader(self._participant, BuiltinTopicDcpsPublication)
        self._publications: dict[int, Publication] = {}

    def reader(self, topic: str, struct: Struct, depth: int = 1) -> "Reader":
        """It keeps the newest `depth` messages of other participants. It is best-effort, so any writer connects."""
        qos = Qos(
            Policy.Reliability.BestEffort, Policy.History.KeepLast(depth), Policy.IgnoreLocal.Participant, _FIRST_CDR
        )
        reader: Any = DataReader(self._participant, NamedTopic(self._participant, topic, struct), qos)
        return Reader(self._participant, reader, struct)

    def writer(self, topic: str, struct: Struct, label: bytes = b"surefoot") -> "Writer":
        """It is reliable, so any reader connects, but keeps only its newest message, so it never waits for one."""
        qos = Qos(Policy.Reliability.Reliable(0), Policy.History.KeepLast(1), Policy.Userdata(label), _FIRST_CDR)
        return Writer(DataWriter(self._participant, NamedTopic(self._participant, topic, struct), qos))

    def publications(self) -> dict[int, Publication]:
        """The living writers, by the number that their samples carry."""
        while found := self._discoveries.take(64):
            for entry in found:
                info = entry.sample_info
                if info.valid_data and info.instance_state == InstanceState.Alive:
                    label = getattr(entry.qos[Policy.Userdata], "data", b"")
                    self._publications[info.instance_handle] = Publication(entry.topic_name, entry.type_name, label)
                else:
                    self._publications.pop(info.instance_handle, None)
        return self._publications

    def close(self) -> None:
        """Leave the network now, with every reader and writer."""
        self._participant.__del__()  # the library offers no other way
        vars(self).pop("_domain", None)


class Reader:
    """Of one topic."""

    def __init__(self, participant: DomainParticipant, reader: DataReader, struct: Struct) -> None:
        self._taker, self._waitset = Taker(reader, struct), WaitSet(participant)
        self._waitset.attach(ReadCondition(reader, SampleState.Any | ViewState.Any | InstanceState.Any))

    def take(self, timeout: float = 0.0) -> Sample | None:
        """The oldest sample, after waiting up to `timeout` seconds for one."""
        if timeout > 0.0 and not self._waitset.wait(round(timeout * 1e9)):
            return None
        return self._taker.take()

    def take_all(self, timeout: float = 0.0) -> list[Sample]:
        """All that have come, after waiting up to `timeout` seconds for the first."""
        first = self.take(timeout)
        return [] if first is None else [first, *islice(iter(self._taker.take, None), MOST_AT_ONCE)]


class Writer:
    """Of one topic."""

    def __init__(self, writer: DataWriter) -> None:
        self._writer = writer

    def write(self, packet: bytes, stamp: int | None = None) -> None:
        """`stamp` replaces the time of sending, ns since 1970."""
        write(self._writer, packet, time.time_ns() if stamp is None else stamp)


def _xml_text(text: str) -> str:
    return quoteattr(text).encode("ascii", "xmlcharrefreplace").decode()
