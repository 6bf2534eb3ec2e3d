"""The one way in which kernels are compiled: on first use, without the GIL, and into a cache."""

import functools
import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from otss_graphdb.kernels import cache
from otss_graphdb.runtime.clock import off_the_clock
from otss_graphdb.runtime.feedback import log

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return cast(Function, _compiled(function))


def nonallocating(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references to arrays."""
    return cast(Function, _compiled(function, _nrt=False))


def inlined(function: Function) -> Function:
    """Compile a function that allocates nothing into each kernel that calls it."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Inlined(function))


class _Inlined:
    """Kernels get a build with no entry from Python, which compiles in half the time.

    Calling that build would crash the process, so Python gets one of its own if it asks.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        bare = _compiled(function, False, _nrt=False, forceinline=True, no_cpython_wrapper=True)
        self._build = bare  # Numba's type refers to it only weakly.
        self._numba_type_ = numba.typeof(bare)

    @functools.cached_property
    def _for_python(self) -> Callable[..., Any]:
        return nonallocating(self.py_func)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._for_python(*arguments, **keywords)


def _compiled(function: Callable[..., Any], cached: bool = True, **hints: bool) -> Any:
    """The hints are private to Numba and only save time, so those that it lacks are left out."""
    hints["no_cfunc_wrapper"] = True
    known = {name: value for name, value in hints.items() if _is_option(name)}
    dispatcher = numba.njit(function, nogil=True, **known)
    if numba.config.DISABLE_JIT:
        return dispatcher
    compile_for = dispatcher.compile
    # The cache is found at the first compilation, when all that the kernel calls is defined.
    attach_cache = functools.cache(lambda: cache.attach(dispatcher) if cached else None)

    def compile_once(arguments: tuple[Any, ...]) -> Any:
        """Numba would compile a kernel again for each constant that a caller passes."""
        attach_cache()
        with cache.turn_at(dispatcher):
            return compile_for(tuple(map(numba.types.unliteral, arguments)))

    dispatcher.compile = compile_once
    return dispatcher


def _is_option(name: str) -> bool:
    with suppress(AttributeError):
        return hasattr(numba.core.cpu.CPUTargetOptions, name)
    return False


class _CompilerWait(event.Listener):
    """Stops all clocks while any thread holds or waits for Numba's compiler."""

    def on_start(self, _: event.Event) -> None:
        off_the_clock.enter()

    def on_end(self, _: event.Event) -> None:
        off_the_clock.leave()


class _Compilation(event.Listener):
    """Loading from the cache raises no such event. Only one thread compiles at a time."""

    _seen = _was_collecting = False
    _depth = 0

    def on_start(self, compilation: event.Event) -> None:
        if not self._depth:  # Collecting among the compiler's many objects only takes time.
            self._was_collecting = gc.isenabled()
            gc.disable()
        self._depth += 1
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self._seen and module.startswith("otss_graphdb"):
            self._seen = True
            log.info("Compiling kernels on their first use; later runs take them from the cache.")
            cache.remove_stale_folders()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth and self._was_collecting:
            gc.enable()


event.register("numba:compiler_lock", _CompilerWait())
event.register("numba:compile", _Compilation())
