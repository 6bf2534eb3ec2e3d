"""Time limits, and work that Ctrl-C ends gracefully."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context


class _Stopwatch:
    """Runs while any thread has entered and not yet left."""

    def __init__(self) -> None:
        self._lock = threading.Condition()
        self._depth = 0
        self._since = self._total = 0.0

    def enter(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.monotonic()
            self._depth += 1

    def leave(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.monotonic() - self._since
                self._lock.notify_all()

    def wait(self) -> None:
        """Block until no thread is inside."""
        with self._lock:
            self._lock.wait_for(lambda: not self._depth)

    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.monotonic() - self._since if self._depth else 0.0)


# The time spent on compiling and loading kernels, which time limits leave out.
off_the_clock = _Stopwatch()


class Clock:
    """A time limit that pauses while kernels compile, and that can be stopped early."""

    def __init__(self, limit: float | None = None, parent: "Clock | None" = None) -> None:
        self._limit = math.inf if limit is None else limit
        self._parent = parent
        self._start = time.monotonic() - off_the_clock.seconds()
        self._stopped = False

    @property
    def elapsed(self) -> float:
        return max(0.0, time.monotonic() - off_the_clock.seconds() - self._start)

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 once stopped."""
        own = 0.0 if self._stopped else max(0.0, self._limit - self.elapsed)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def stop(self) -> None:
        self._stopped = True

    def share(self, share: float = 1.0, at_most: float = math.inf) -> "Clock":
        """A clock for a part of the time that is left. It ends when this one does."""
        return Clock(min(self.remaining * share, at_most), parent=self)


def run_together(clock: Clock, *tasks: Callable[[], object]) -> bool:
    """Run tasks that watch `clock`, each on a thread, and return whether Ctrl-C stopped them.

    A running kernel does not see Ctrl-C, so the calling thread stays free to receive it. A task
    that fails stops the others.
    """
    with stopped_by_ctrl_c(clock) as interrupts, ThreadPoolExecutor(len(tasks)) as pool:
        try:
            waiting = {pool.submit(copy_context().run, task) for task in tasks}
            while waiting:
                done, waiting = wait(waiting, timeout=0.2, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
        except BaseException:
            clock.stop()
            raise
    return bool(interrupts)


@contextmanager
def stopped_by_ctrl_c(clock: Clock) -> Iterator[list[int]]:
    """Let the first Ctrl-C stop the clock, and a second raise. A custom handler is left alone."""
    interrupts: list[int] = []
    usual = signal.default_int_handler
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not usual:
        yield interrupts
        return

    def stop(number: int, _: object) -> None:
        signal.signal(signal.SIGINT, usual)
        interrupts.append(number)
        clock.stop()

    signal.signal(signal.SIGINT, stop)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, usual)
