"""The three calls of Cyclone DDS's C interface that its Python classes cannot make for us.

Those classes announce each type's description to the network. In the form of Cyclone 11 it crashes a peer on 0.10.2,
which Unitree uses, and in the old form it fails to match Unitree's classes on Cyclone 11. A topic that is made here has
only its type's name, like those of ROS 2, and matches both. Its samples are C structs, which Cyclone itself serialises.
"""

import ctypes
from collections.abc import Iterator
from functools import cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
from cyclonedds.core import Entity
from cyclonedds.internal import dds_c_t, load_cyclonedds
from cyclonedds.topic import Topic

from surefoot.errors import SurefootError
from surefoot.io.unitree.messages import OCTETS, TEXT, Struct

# Instructions of Cyclone's serialiser, from dds_opcodes.h. Each is followed by the offset of its field.
_FIELD, _END = 0x01 << 24, 0
_NUMBER_OF_WIDTH = {1: 0x01 << 16, 2: 0x02 << 16, 4: 0x03 << 16, 8: 0x04 << 16}
_STRING, _SEQUENCE_OF_OCTETS = 0x05 << 16, 0x07 << 16 | 0x01 << 8

_library = load_cyclonedds()
_library.dds_create_topic.argtypes = [
    ctypes.c_int32,
    ctypes.c_void_p,
    ctypes.c_char_p,
    ctypes.c_void_p,
    ctypes.c_void_p,
]
_library.dds_take.argtypes = [ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_uint32]
_library.dds_write_ts.argtypes = [ctypes.c_int32, ctypes.c_char_p, ctypes.c_int64]


class _Descriptor(ctypes.Structure):
    """`dds_topic_descriptor_t`, whose later fields count only with flags that we do not set."""

    _fields_ = (
        *((name, ctypes.c_uint32) for name in ("size", "align", "flags", "key_count")),
        ("type_name", ctypes.c_char_p),
        ("keys", ctypes.c_void_p),
        ("instruction_count", ctypes.c_uint32),
        ("instructions", ctypes.POINTER(ctypes.c_uint32)),
        ("meta", ctypes.c_char_p),
        ("unused", ctypes.c_byte * 128),
    )


class Sample(NamedTuple):
    """A message that was taken."""

    packet: bytes
    """The C struct. A pointer in it holds until the reader's next sample."""
    stamp: int
    """When it was sent, by its sender's clock, ns since 1970."""
    writer: int


class NamedTopic(Topic):
    """A topic of a `Struct`, in the first version of CDR."""

    def __init__(self, participant: Any, name: str, struct: Struct) -> None:
        handle = _library.dds_create_topic(participant._ref, ctypes.byref(_describe(struct)), name.encode(), None, None)
        Entity.__init__(self, handle)
        self.data_type: Any = struct
        self._keepalive_entities = [participant]


class Taker:
    """Takes a reader's samples one by one, through one buffer whose padding stays zero."""

    def __init__(self, reader: Any, struct: Struct) -> None:
        self._reader, self._info = reader, dds_c_t.sample_info()
        self._buffer = (ctypes.c_uint64 * -(-struct.dtype.itemsize // 8))()
        self._bytes = memoryview(self._buffer).cast("B")[: struct.dtype.itemsize]
        self._pointers = (ctypes.c_void_p * 1)(ctypes.addressof(self._buffer))
        self._arguments = reader._ref, ctypes.addressof(self._pointers), ctypes.addressof(self._info), 1, 1

    def take(self) -> Sample | None:
        """The oldest sample, or None."""
        while (count := _library.dds_take(*self._arguments)) > 0:
            if self._info.valid_data:
                return Sample(self._bytes.tobytes(), self._info.source_timestamp, self._info.publication_handle)
        if count < 0:
            raise SurefootError(f"Cyclone DDS cannot read: error {count}")
        return None


def write(writer: Any, packet: bytes, stamp: int) -> None:
    """Send a C struct of the writer's type."""
    if len(packet) != writer.data_type.dtype.itemsize:
        raise SurefootError(f"{len(packet)} bytes are no {writer.data_type.name}")
    if error := _library.dds_write_ts(writer._ref, packet, stamp):
        raise SurefootError(f"Cyclone DDS cannot send a {writer.data_type.name}: error {error}")


@cache
def _describe(struct: Struct) -> _Descriptor:
    """In this version of CDR, nested structs and arrays are just their fields, one after another."""
    words = [word for kind, offset in _fields(struct.dtype, 0) for word in (_FIELD | kind, offset)] + [_END]
    return _Descriptor(
        size=struct.dtype.itemsize,
        align=struct.dtype.alignment,
        type_name=struct.name.encode(),
        instruction_count=len(words) // 2 + 1,
        instructions=(ctypes.c_uint32 * len(words))(*words),
        meta=b"",
    )


def _fields(dtype: np.dtype[Any], start: int) -> Iterator[tuple[int, int]]:
    if dtype in (TEXT, OCTETS):
        yield _STRING if dtype == TEXT else _SEQUENCE_OF_OCTETS, start
    elif dtype.subdtype:
        for index in range(prod(dtype.shape)):
            yield from _fields(dtype.base, start + index * dtype.base.itemsize)
    elif dtype.fields:
        for member, offset, *_ in dtype.fields.values():
            yield from _fields(member, start + offset)
    else:
        yield _NUMBER_OF_WIDTH[dtype.itemsize], start
