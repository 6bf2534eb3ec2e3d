"""Splitting large reads and writes into transactions that fit the server's heap."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from otss_graphdb.store.connection.failures import HeapError

T = TypeVar("T")


def slices(total: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def in_batches(total: int, size: int, work: Callable[[slice], T], connections: int = 1) -> list[T]:
    """The results of `work` on consecutive slices of `range(total)`, in order.

    A batch that the heap cannot hold is halved, and so are those after it.
    """
    fits = size

    def cover(start: int) -> list[T]:
        nonlocal fits
        results, end = [], min(start + size, total)
        while start < end:
            stop = min(start + fits, end)
            try:
                results.append(work(slice(start, stop)))
                start = stop
            except HeapError:
                if stop - start == 1:
                    raise
                fits = min(fits, (stop - start) // 2)
        return results

    starts = range(0, total, size)
    if connections == 1 or len(starts) <= 1:
        return [result for start in starts for result in cover(start)]
    with ThreadPoolExecutor(connections) as pool:
        return [result for results in pool.map(cover, starts) for result in results]


def until_exhausted(limit: int, work: Callable[[int], int]) -> None:
    """Call `work(limit)`, which returns how many items it handled, until that is below `limit`."""
    while True:
        try:
            if work(limit) < limit:
                return
        except HeapError:
            if limit == 1:
                raise
            limit //= 2
