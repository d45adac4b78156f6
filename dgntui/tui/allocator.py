"""Keeping the debugger's memory near what it really uses."""

import ctypes
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # their numbers in malloc.h
_LARGE_BYTES = 6 << 20


def return_large_blocks() -> None:
    """Have glibc give each large array back to the system as soon as it is freed.

    By itself it keeps freed blocks of up to 32 MiB for each thread, and at k=2,000 those come to
    a fifth of the debugger's memory. Smaller ones are still reused, which keeps edits quick.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, _LARGE_BYTES)
        mallopt(_TRIM_THRESHOLD, 4 * _LARGE_BYTES)
