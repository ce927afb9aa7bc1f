"""The files of rosbag2, MCAP or sqlite3, as one stream of serialised messages for each topic.

Nothing is held but a few chunks. What is damaged is passed over and named, and the rest is read.
"""

import re
import shutil
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from struct import Struct
from tempfile import TemporaryDirectory
from typing import Protocol

import zstandard
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, Schema
from mcap.stream_reader import get_chunk_data_stream

from surefoot.errors import InputError

Message = tuple[int, bytes]
"""When it was logged (ns), and its serialised form."""

MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
_RECORD, _MESSAGE = Struct("<BQ"), Struct("<HIQQ")
_LARGEST_CHUNK = 2**30
_BLOCK = 2**20


@dataclass
class Topic:
    """What a bag holds under one name."""

    kind: str
    encoding: str
    count: int = 0


class _File(Protocol):
    topics: dict[str, Topic]

    def messages(self, topic: str) -> Iterator[Message]:
        """In the order in which they were written."""


class Bag:
    """A file, or a folder of the parts of one recording."""

    def __init__(self, path: Path) -> None:
        self.damage: list[str] = []
        self._cleanup = ExitStack()
        if path.name == "metadata.yaml":
            path = path.parent
        parts = [path]
        if path.is_dir():
            parts = [part for part in path.iterdir() if re.search(r"\.(mcap|db3)(\.zstd)?$", part.name)]
            parts = [part for part in parts if part.suffix != ".zstd" or not part.with_suffix("").exists()]
            parts.sort(key=lambda part: re.sub(r"\d+", lambda digits: digits[0].zfill(20), part.name))
            if not parts:
                raise InputError(f"{path} holds no .mcap or .db3 file; give a bag's folder, or a file")
            if len({re.sub(r"(_\d+)?\.(mcap|db3)(\.zstd)?$", "", part.name) for part in parts}) > 1:
                raise InputError(f"{path} holds several recordings; give one, such as {parts[-1]}")
        self._files = [file for part in parts if (file := self._open(part, alone=len(parts) == 1))]
        self.topics: dict[str, Topic] = {}
        for file in self._files:
            for name, topic in file.topics.items():
                self.topics.setdefault(name, Topic(topic.kind, topic.encoding)).count += topic.count

    def messages(self, topic: str) -> Iterator[Message]:
        """All of a topic, from the start."""
        for file in self._files:
            for logged, data in file.messages(topic):
                if data[:4] == ZSTD_MAGIC:  # rosbag2 can compress each message
                    try:
                        data = zstandard.decompress(data, _LARGEST_CHUNK)
                    except zstandard.ZstdError:
                        data = b""
                yield logged, data

    def close(self) -> None:
        """Delete what was decompressed."""
        self._cleanup.close()

    def _open(self, path: Path, alone: bool) -> _File | None:
        with path.open("rb") as file:
            start = file.read(16)
            if start.startswith(ZSTD_MAGIC):
                plain = Path(self._cleanup.enter_context(TemporaryDirectory()), path.stem)
                file.seek(0)
                try:
                    with plain.open("wb") as target:
                        shutil.copyfileobj(zstandard.ZstdDecompressor().stream_reader(file), target)
                except zstandard.ZstdError as error:
                    self.damage.append(f"{path.name} is damaged: {error}")
                return self._open(plain, alone)
        if start.startswith(MCAP_MAGIC):
            return _McapFile(path, self.damage)
        if start == SQLITE_MAGIC:
            return _SqliteFile(path, self.damage)
        problem = "is damaged at its start, or is not MCAP or sqlite3" if start else "is empty"
        if alone:
            raise InputError(f"{path} {problem}")
        self.damage.append(f"{path.name} {problem}")
        return None


class _McapFile:
    """Read by scanning, so that it needs no index."""

    def __init__(self, path: Path, damage: list[str]) -> None:
        self._path, self._damage = path, damage
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, Channel] = {}
        # The topics are read side by side, and so ask for the same blocks at about the same time.
        self._block = lru_cache(maxsize=4)(self._read_block)
        counts: Counter[int] = Counter()
        self._spans: dict[int, list[int]] = {}
        for start, block in self._blocks(len(MCAP_MAGIC), path.stat().st_size):
            for number, messages in block.items():
                counts[number] += len(messages)
                self._spans.setdefault(number, [start, start])[1] = start
        self.topics: dict[str, Topic] = {}
        for number, channel in self._channels.items():
            topic = Topic(self._schemas.get(channel.schema_id, "unknown"), channel.message_encoding)
            self.topics.setdefault(channel.topic, topic).count += counts[number]

    def messages(self, topic: str) -> Iterator[Message]:
        numbers = [n for n, channel in self._channels.items() if channel.topic == topic and n in self._spans]
        if numbers:
            spans = [self._spans[number] for number in numbers]
            for _, block in self._blocks(min(span[0] for span in spans), max(span[1] for span in spans)):
                found = [message for number in numbers for message in block.get(number, ())]
                yield from sorted(found, key=lambda message: message[0])

    def _blocks(self, start: int | None, last: int) -> Iterator[tuple[int, dict[int, list[Message]]]]:
        while start is not None and start <= last:
            block, following = self._block(start)
            yield start, block
            start = following

    def _read_block(self, start: int) -> tuple[dict[int, list[Message]], int | None]:
        """The messages of about a megabyte, by channel, and where the next block starts."""
        block: dict[int, list[Message]] = defaultdict(list)
        size, taken = self._path.stat().st_size, 0
        with self._path.open("rb") as file:
            file.seek(start)
            while taken < _BLOCK:
                place, head = file.tell(), file.read(_RECORD.size)
                opcode, length = _RECORD.unpack(head) if len(head) == _RECORD.size else (0, size)
                if opcode in (Opcode.DATA_END, Opcode.FOOTER):
                    return block, None
                if not opcode or length > min(size - place - _RECORD.size, _LARGEST_CHUNK):
                    self._note(f"is cut off or damaged after {place} of its {size} bytes; what is before was read")
                    return block, None
                if opcode not in (Opcode.CHUNK, Opcode.MESSAGE, Opcode.CHANNEL, Opcode.SCHEMA):
                    file.seek(length, 1)
                    continue
                body = file.read(length)
                try:
                    records = _unpacked(body) if opcode == Opcode.CHUNK else head + body
                    self._take_records(records, block)
                    taken += len(records)
                except Exception:  # each decompressor and parser has errors of its own
                    self._note(f"has a damaged record at byte {place}, which was passed over")
            return block, file.tell()

    def _take_records(self, data: bytes, block: dict[int, list[Message]]) -> None:
        end, message = 0, int(Opcode.MESSAGE)
        while end < len(data):
            opcode, length = _RECORD.unpack_from(data, end)
            start = end + _RECORD.size
            end = start + length
            if opcode == message:
                number, _, logged, _ = _MESSAGE.unpack_from(data, start)
                block[number].append((logged, data[start + _MESSAGE.size : end]))
            elif opcode == Opcode.CHANNEL:
                channel = Channel.read(ReadDataStream(BytesIO(data[start:end])))
                self._channels[channel.id] = channel
            elif opcode == Opcode.SCHEMA:
                schema = Schema.read(ReadDataStream(BytesIO(data[start:end])))
                self._schemas[schema.id] = schema.name

    def _note(self, problem: str) -> None:
        if (text := f"{self._path.name} {problem}") not in self._damage and len(self._damage) < 10:
            self._damage.append(text)


def _unpacked(body: bytes) -> bytes:
    chunk = Chunk.read(ReadDataStream(BytesIO(body)))
    if chunk.uncompressed_size > _LARGEST_CHUNK:
        raise ValueError("no chunk is this large")
    stream, length = get_chunk_data_stream(chunk, validate_crc=True)
    return bytes(stream.read(length))


class _SqliteFile:
    """Opened for reading only."""

    def __init__(self, path: Path, damage: list[str]) -> None:
        # A recorder that was killed leaves its last messages in a journal beside the file.
        self._address = path.resolve().as_uri() + ("?mode=ro" if Path(f"{path}-wal").exists() else "?immutable=1")
        self._name, self._damage = path.name, damage
        counts = Counter(number for (number,) in self._rows("SELECT topic_id FROM messages"))
        rows = self._rows("SELECT id, name, type, serialization_format FROM topics")
        self.topics = {str(name): Topic(str(kind), str(form), counts[number]) for number, name, kind, form in rows}

    def messages(self, topic: str) -> Iterator[Message]:
        query = (
            "SELECT timestamp, data FROM messages WHERE topic_id IN (SELECT id FROM topics WHERE name = ?) ORDER BY id"
        )
        for logged, data in self._rows(query, topic):
            if isinstance(logged, int) and isinstance(data, bytes):
                yield logged, data

    def _rows(self, query: str, *values: object) -> Iterator[tuple[object, ...]]:
        try:
            with closing(sqlite3.connect(self._address, uri=True)) as database:
                database.execute("PRAGMA writable_schema = ON")  # so that a file that is cut off opens
                yield from database.execute(query, values)
        except sqlite3.Error as error:
            if (text := f"{self._name} cannot be read whole: {error}") not in self._damage:
                self._damage.append(text)
