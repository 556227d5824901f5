"""The clock of a result's seconds. It stands still while a library or compiled code is loaded."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_untimed_s = ContextVar("untimed_s", default=0.0)


def clock() -> float:
    return perf_counter() - _untimed_s.get()


@contextmanager
def untimed() -> Iterator[None]:
    stopped_at = clock()
    yield
    _untimed_s.set(perf_counter() - stopped_at)
