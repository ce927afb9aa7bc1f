"""A Cyclone DDS participant on one network interface, whose fixed-size messages stay plain bytes."""

from functools import cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary
from xml.sax.saxutils import quoteattr

from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication
from cyclonedds.core import DDSException, InstanceState, Policy, Qos, ReadCondition, SampleState, ViewState, WaitSet
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import IdlStruct, make_idl_struct, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

from surefoot.errors import SurefootError
from surefoot.io.unitree.messages import LITTLE_ENDIAN_CDR, Struct
from surefoot.io.unitree.network import check_network

_CONFIG = """<CycloneDDS><Domain Id="any">
<General><Interfaces><NetworkInterface name={}/></Interfaces></General>
<Tracing><Verbosity>severe</Verbosity><OutputFile>stderr</OutputFile></Tracing>
</Domain></CycloneDDS>"""
_NUMBERS = {
    "u1": types.uint8, "u2": types.uint16, "u4": types.uint32, "i2": types.int16, "i4": types.int32,
    "f4": types.float32,
}  # fmt: skip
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
        try:
            self._domain = _DOMAINS.get((interface, domain)) or Domain(domain, _CONFIG.format(_xml_text(interface)))
            self._participant = DomainParticipant(domain)
        except DDSException as error:
            raise SurefootError(f"Cyclone DDS cannot start on {self.place}: {error}") from error
        _DOMAINS[interface, domain] = self._domain
        self._discoveries = BuiltinDataReader(self._participant, BuiltinTopicDcpsPublication)
        self._publications: dict[int, Publication] = {}

    def reader(self, topic: str, kind: Struct | type, depth: int = 1, reliable: bool = False) -> "Reader":
        """It keeps the newest `depth` messages of other participants. Unless `reliable`, any writer connects."""
        reliability = Policy.Reliability.Reliable(0) if reliable else Policy.Reliability.BestEffort
        qos = Qos(reliability, Policy.History.KeepLast(depth), Policy.IgnoreLocal.Participant)
        return Reader(self._participant, DataReader(self._participant, self._topic(topic, kind), qos))

    def writer(self, topic: str, kind: Struct | type, label: bytes = b"surefoot") -> "Writer":
        """It is reliable, so any reader connects, but keeps only its newest message, so it never waits for one."""
        qos = Qos(Policy.Reliability.Reliable(0), Policy.History.KeepLast(1), Policy.Userdata(label))
        return Writer(DataWriter(self._participant, self._topic(topic, kind), qos))

    def publications(self) -> dict[int, Publication]:
        """The living writers, by the `publication_handle` that their messages carry."""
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
        self._domain = None

    def _topic(self, name: str, kind: Struct | type) -> Topic:
        return Topic(self._participant, name, _packet_type(kind) if isinstance(kind, Struct) else kind)


class Reader:
    """Samples of a `Struct` have their bytes in `packet`."""

    def __init__(self, participant: DomainParticipant, reader: DataReader) -> None:
        self._reader, self._waitset = reader, WaitSet(participant)
        self._waitset.attach(ReadCondition(reader, SampleState.Any | ViewState.Any | InstanceState.Any))

    def take(self, most: int = 1, timeout: float = 0.0) -> list[Any]:
        """The oldest samples, after waiting up to `timeout` seconds for the first."""
        if timeout > 0.0 and not self._waitset.wait(round(timeout * 1e9)):
            return []
        return [sample for sample in self._reader.take(most) if sample.sample_info.valid_data]


class Writer:
    """Takes a `Struct`'s packet, or a sample of any other type."""

    def __init__(self, writer: DataWriter) -> None:
        self._writer = writer

    def write(self, message: Any, stamp: int | None = None) -> None:
        """`stamp` replaces the time of sending, ns since 1970."""
        if isinstance(message, bytes):
            message = self._writer.data_type.deserialize(message)
        try:
            self._writer.write(message, stamp)
        except DDSException as error:
            raise SurefootError(f"Cyclone DDS cannot send on {self._writer.topic.name}: {error}") from error


def _xml_text(text: str) -> str:
    return quoteattr(text).encode("ascii", "xmlcharrefreplace").decode()


def _idl_fields(struct: Struct) -> dict[str, Any]:
    fields = {}
    for name, (kind, shape) in struct.fields.items():
        member = _NUMBERS[kind] if isinstance(kind, str) else idl_type(kind)
        fields[name] = types.array[member, shape[0]] if shape else member
    return fields


@cache
def idl_type(struct: Struct) -> Any:
    """The library's own class for a struct, which takes a millisecond to fill and serialise."""
    return make_idl_struct(struct.name.rpartition(".")[2], struct.name, _idl_fields(struct))


@cache
def _packet_type(struct: Struct) -> type[IdlStruct]:
    """The same type on the network, whose samples hold nothing but their packet."""
    kind: Any = make_idl_struct(struct.name.rpartition(".")[2], struct.name, _idl_fields(struct))

    def deserialize(packet: bytes) -> Any:
        if packet[:2] != LITTLE_ENDIAN_CDR[:2]:
            packet = idl_type(struct).deserialize(packet).serialize(use_version_2=False)
        sample = object.__new__(kind)
        sample.packet = packet
        return sample

    kind.deserialize = staticmethod(deserialize)
    kind.serialize = lambda sample, **options: sample.packet
    return kind
