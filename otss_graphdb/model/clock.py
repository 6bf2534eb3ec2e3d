"""Time limits, and work that Ctrl-C ends gracefully."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from otss_graphdb.jit import compile_seconds


class Clock:
    """A time limit that stands still while kernels compile, and that can be stopped early."""

    def __init__(self, limit: float | None = None, parent: "Clock | None" = None) -> None:
        self._limit = math.inf if limit is None else limit
        self._parent = parent
        self._start = time.monotonic() - compile_seconds()
        self._stopped = threading.Event()

    @property
    def elapsed(self) -> float:
        return max(0.0, time.monotonic() - compile_seconds() - self._start)

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 once stopped."""
        own = 0.0 if self._stopped.is_set() else max(0.0, self._limit - self.elapsed)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def stop(self) -> None:
        self._stopped.set()

    def share(self, share: float = 1.0, at_most: float = math.inf) -> "Clock":
        """A clock for a part of the time that is left. It ends when this one does."""
        return Clock(min(self.remaining * share, at_most), parent=self)


def run_together(clock: Clock, *tasks: Callable[[], object]) -> bool:
    """Run tasks that watch `clock`, each on a thread, and return whether Ctrl-C stopped them.

    A running kernel does not see Ctrl-C, so the calling thread only waits for it. A task that
    fails stops the others.
    """
    with ThreadPoolExecutor(len(tasks)) as pool:
        futures = [pool.submit(task) for task in tasks]
        interrupted = False
        try:
            waiting = set(futures)
            while waiting:
                done, waiting = wait(waiting, timeout=0.2, return_when=FIRST_EXCEPTION)
                if any(future.exception() for future in done):
                    clock.stop()
        except KeyboardInterrupt:
            interrupted = True
            clock.stop()
    for future in futures:
        future.result()
    return interrupted
