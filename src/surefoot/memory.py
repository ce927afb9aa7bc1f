"""Gives back the memory that only start-up needs."""

import ctypes
import mmap
import sys

import psutil


def release_start_up_memory() -> None:
    """Call once every kernel is loaded. Nothing is lost: a page that is wanted again is read again."""
    if sys.platform != "linux":
        return
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):  # glibc would keep the compiler's freed heap for good
        libc.malloc_trim(0)
    for region in psutil.Process().memory_maps(grouped=False):
        # Only the compiler's own code, and only where it is still exactly what its file holds.
        if "libllvmlite" in region.path and region.perms == "r-xp" and not (region.anonymous or region.swap):
            start, end = (int(address, 16) for address in region.addr.split("-"))
            libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)
