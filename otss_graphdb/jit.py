"""The one way in which kernels are compiled: without the GIL, and cached where that is possible."""

import functools
import hashlib
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from otss_graphdb.feedback import log
from otss_graphdb.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from (otss_graphdb[\w.]*) import", re.MULTILINE)
_ALWAYS = {"nogil": True, "no_cfunc_wrapper": True}
_cache_setting = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on its first call."""
    return _compile(function)


def inline(function: Function) -> Function:
    """A small kernel that is folded into its callers, for the innermost loops."""
    return _compile(function, forceinline=True)


def lean(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the arrays it passes."""
    return _compile(function, _nrt=False)


def lean_inline(function: Function) -> Function:
    """Both `lean` and `inline`."""
    return _compile(function, _nrt=False, forceinline=True)


def part(function: Function) -> Function:
    """A `lean_inline` kernel that compiles in half the time, and crashes if Python calls it."""
    # Its callers' caches hold its code.
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(function, **options, **_ALWAYS))


def compile_seconds() -> float:
    """The time spent so far on compiling and loading kernels, which time limits leave out."""
    return _stopwatch.seconds()


def _compile(function: Function, **options: bool) -> Function:
    # Numba misses a change to a callee in another file, so the cache folder is named after
    # the text of every module that the kernel's own module imports.
    folder = cache_folder() / "kernels" / _fingerprint(Path(function.__code__.co_filename))
    with _cache_setting:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled = numba.njit(function, cache=True, **options, **_ALWAYS)
        except RuntimeError:  # No folder is writable.
            compiled = numba.njit(function, **options, **_ALWAYS)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


@functools.cache
def _fingerprint(module: Path) -> str:
    texts: dict[Path, str] = {}
    waiting = [module]
    while waiting:
        path = waiting.pop()
        if path not in texts and path.is_file():
            texts[path] = path.read_text(encoding="utf-8")
            names = _OWN_IMPORT.findall(texts[path])
            waiting += [_ROOT / f"{name.replace('.', '/')}.py" for name in names]
    return hashlib.sha256("".join(sorted(texts.values())).encode()).hexdigest()[:16]


class _Stopwatch(event.Listener):
    """Runs while any thread holds or waits for Numba's compiler."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.monotonic()
            self._depth += 1

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.monotonic() - self._since

    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.monotonic() - self._since if self._depth else 0.0)


class _Announcer(event.Listener):
    """Says once that kernels are being compiled; loading from the cache raises no such event."""

    _said = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self._said and module.startswith("otss_graphdb"):
            self._said = True
            log.info("Compiling kernels on their first use; later runs take them from the cache.")

    def on_end(self, _: event.Event) -> None:
        pass


_stopwatch = _Stopwatch()
event.register("numba:compiler_lock", _stopwatch)
event.register("numba:compile", _Announcer())
