"""Have the C library keep freed memory for the next batch."""

import ctypes
import platform

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # the numbers of glibc's settings
_KEPT_BYTES = 256 << 20
_LARGEST_KEPT_BLOCK = 32 << 20  # the most that glibc takes


def keep_freed_memory() -> None:
    """glibc hands large arrays back to the kernel, which must then zero every page of the next."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_KEPT_BLOCK)
        library.mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
