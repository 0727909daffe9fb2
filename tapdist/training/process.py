"""Set up a process for batch after batch of the same work."""

import ctypes
import platform
import sys

from threadpoolctl import threadpool_limits

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # the numbers of glibc's settings
_KEPT_BYTES = 256 << 20
_LARGEST_KEPT_BLOCK = 32 << 20  # the most that glibc takes


def become_worker() -> None:
    """Use one core, whatever environment Ray was started in. Call it after the imports."""
    threadpool_limits(1, user_api="blas")
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    keep_freed_memory()


def keep_freed_memory() -> None:
    """glibc hands large arrays back to the kernel, which must then zero every page of the next."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_KEPT_BLOCK)
        library.mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
