"""Protect process-wide state from concurrent threads and from forks."""

import os
import threading
from typing import TypeVar

Cached = TypeVar("Cached")

PROCESS_SETTINGS = threading.RLock()
"""Held while a setting of the whole process is changed for a while: a library's options, or the warning filters.

Two threads that each save and restore such a setting would leave it changed.
"""


def forgotten_at_fork(cached: Cached) -> Cached:
    """Clear a cache in a forked child. Open fonts would otherwise share their file position with the parent."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=cached.cache_clear)  # type: ignore[attr-defined]
    return cached
