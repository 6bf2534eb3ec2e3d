"""The cache of compiled kernels on disk.

Numba checks only a kernel's own file, and so misses a change to a callee or a constant elsewhere.
Here each kernel has a folder that is named by a digest of all that its machine code depends on.
"""

import functools
import hashlib
import inspect
import os
import pickle
import shutil
import sys
import tempfile
import threading
import time
import typing
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import registry, serialize
from numba.core.compiler_lock import global_compiler_lock

from otss_graphdb.runtime.files import draft_of
from otss_graphdb.runtime.folders import cache_folder

STALE_AFTER_SECONDS = 30 * 24 * 3600
_PACKAGE = "otss_graphdb"
_LONGEST_TURN_SECONDS = 60  # after which a process that waits for another compiles for itself
_setting = threading.Lock()
takes_turns = False  # set in the processes that compile side by side


def attach(dispatcher: Any) -> None:
    """Turn on a kernel's cache, unless no folder is writable or Numba lacks the hooks for it."""
    with _setting, suppress(RuntimeError, AttributeError):
        users = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{Locator.__name__}"
        try:
            dispatcher.enable_caching()
            dispatcher._cache._cache_file = _Builds(Path(dispatcher._cache.cache_path))
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users


@contextmanager
def turn_at(dispatcher: Any) -> Iterator[None]:
    """Wait while another process compiles this kernel, so as to load it and not compile it twice.

    A caller's turn comes before its callees', so two processes never wait for each other.
    """
    with ExitStack() as held:
        if takes_turns and (folder := dispatcher.stats.cache_path):
            from filelock import FileLock

            held.enter_context(global_compiler_lock)  # A thread with a turn must not wait for it.
            with suppress(OSError):
                held.enter_context(FileLock(Path(folder, "lock"), _LONGEST_TURN_SECONDS))
        yield


def remove_stale_folders() -> None:
    """Remove the kernels that no installation has used for a month."""
    with suppress(OSError):
        for folder in _root().iterdir():
            if time.time() - folder.stat().st_mtime > STALE_AFTER_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def mark_of(part: str) -> Path:
    """The folder whose presence says that a part of the kernels is compiled for this CPU."""
    changed = [file.stat().st_mtime_ns for file in sorted(Path(__file__).parents[1].rglob("*.py"))]
    cpu = registry.cpu_target.target_context.codegen().magic_tuple()
    facts = sys.version, numba.__version__, np.__version__, cpu, changed
    return _root() / f"{part}-{_short_hash(repr(facts))}"


class _Builds:
    """The builds of one kernel, a file for each signature and CPU. It replaces Numba's index.

    Numba numbers its files without a lock, so two processes can swap two builds, and it hands a
    damaged file to LLVM, which aborts. Here a file is named after its key, is replaced in one
    step, and holds that key and a checksum. A file that fails either check is a cache miss.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def load(self, key: object) -> Any:
        with suppress(OSError):
            content = self._file(key).read_bytes()
            checksum, pickled = content[:32], content[32:]
            if checksum == hashlib.sha256(pickled).digest():
                saved_key, build = pickle.loads(pickled)
                return build if saved_key == key else None
        return None

    def save(self, key: object, build: object) -> None:
        pickled = serialize.dumps((key, build))
        # On a full disk the kernel still runs, and is compiled again next time.
        with suppress(OSError), draft_of(self._file(key)) as draft:
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)

    def flush(self) -> None:
        for file in self._folder.glob("*.nbc"):
            file.unlink(missing_ok=True)

    def _file(self, key: object) -> Path:
        return self._folder / f"{_short_hash(repr(key))}.nbc"


class Locator:
    """Tells Numba which folder holds a kernel's cache."""

    def __init__(self, function: FunctionType) -> None:
        self._folder = _root() / f"{function.__name__}-{digest(function)}"
        self._py_file = function.__code__.co_filename  # for Numba's warnings

    @classmethod
    def from_function(cls, function: FunctionType, _: str) -> "Locator | None":
        locator = cls(function)
        with suppress(OSError):
            locator.ensure_cache_path()
            os.utime(locator._folder)
            return locator
        return None

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self._folder).close()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


def _root() -> Path:
    return cache_folder() / "kernels"


@functools.cache
def digest(function: FunctionType) -> str:
    """A hash of a kernel's code, the kernels and constants it names, and its arguments' fields."""
    names = list(_names(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [each for each in used if isinstance(each, ModuleType) and _is_ours(each)]:
        used += [vars(module)[name] for name in names if name in vars(module)]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    used += [function.__defaults__, *inspect.get_annotations(function, eval_str=True).values()]
    compiler = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
    facts = [function.__module__, compiler, function.__code__, *used]
    # Decorators choose the compiler's options.
    text = _text_of(Path(__file__).with_name("jit.py")) + "".join(map(_described, facts))
    return _short_hash(text)


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _described(thing: Any) -> str:
    """A text that is the same in every process, and changes whenever the compiled code would."""
    if hasattr(thing, "py_func"):
        return digest(thing.py_func)
    if isinstance(thing, CodeType):
        return _described((thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames))
    if isinstance(thing, np.ndarray):
        return repr((thing.dtype, thing.shape, thing.tobytes()))
    if isinstance(thing, frozenset):
        return _described(tuple(sorted(thing)))
    if isinstance(thing, tuple):
        return f"{getattr(thing, '_fields', '')}({','.join(map(_described, thing))})"
    if arguments := typing.get_args(thing):
        return _described(arguments)
    if isinstance(thing, type) and hasattr(thing, "_fields"):
        fields = inspect.get_annotations(thing, eval_str=True)
        return f"{thing.__module__}.{thing.__name__}{_described(tuple(fields.items()))}"
    if isinstance(thing, FunctionType) and _is_ours(sys.modules[thing.__module__]):
        return _text_of(Path(thing.__code__.co_filename))  # Its overload is in that file.
    if isinstance(thing, ModuleType) or callable(thing):
        return getattr(thing, "__name__", "")
    return repr(thing)


def _is_ours(module: ModuleType) -> bool:
    return module.__name__.startswith(_PACKAGE)


@functools.cache
def _text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8")
