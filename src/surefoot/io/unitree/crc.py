"""Unitree's checksum: polynomial 0x04C11DB7 from 0xFFFFFFFF, over 32-bit words from their highest bit down."""

import zlib

import numpy as np
from numpy.typing import NDArray

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def crc(words: NDArray[np.uint32]) -> int:
    """zlib has the same polynomial but takes the lowest bit first, so bits are mirrored on the way in and out."""
    mirrored = zlib.crc32(words.astype(">u4").tobytes().translate(_MIRRORED)) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED), "big")
