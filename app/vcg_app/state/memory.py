"""Keeps commands quick and the window small: glibc's allocator, and the caches of a recording."""

import ctypes
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import ParamSpec, TypeVar, cast

_P = ParamSpec("_P")
_Result = TypeVar("_Result")

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8  # from malloc.h
_CLEARS: list[Callable[[], None]] = []


def keep_freed_memory() -> None:
    """Stop glibc from returning each array's memory to the system, only to page it in again."""
    _call("mallopt", _M_TOP_PAD, 2**25)
    _call("mallopt", _M_MMAP_THRESHOLD, 2**24)


def return_freed_memory() -> None:
    """Make glibc give large arrays back at once; each job's thread would else hoard its own."""
    _call("mallopt", _M_MMAP_THRESHOLD, 2**22)
    _call("mallopt", _M_TRIM_THRESHOLD, 2**24)
    _call("mallopt", _M_ARENA_MAX, 2)


def recording_cache(maxsize: int) -> Callable[[Callable[_P, _Result]], Callable[_P, _Result]]:
    """Return an `lru_cache` for a function whose arguments keep a recording alive."""

    def decorate(function: Callable[_P, _Result]) -> Callable[_P, _Result]:
        cached = lru_cache(maxsize)(function)
        _CLEARS.append(cached.cache_clear)
        return cast(Callable[_P, _Result], cached)

    return decorate


def clear_recording_caches() -> None:
    """Let go of earlier recordings, whose beats and working copies can be large."""
    for clear in _CLEARS:
        clear()


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
