"""Running compiled code from Python: where to keep it, and how not to lose an interrupt in it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from numba import njit


def cached_njit(**options: Any) -> Callable[..., Any]:
    """`njit` with a cache on disk; where no folder can be written, each process compiles for itself."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:
            return njit(**options)(function)

    return decorate


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise again what a signal's handler raised within, such as Ctrl-C's `KeyboardInterrupt`.

    CasADi and LLVM run the handlers, and then swallow the exception or turn it into one of their own.
    """
    raised: list[BaseException] = []

    def restore() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)

    def noting(handler: Callable[..., Any], *arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            raised.append(error)
            restore()  # now, since this exception may cut the `finally` below short
            raise

    numbers = signal.Signals if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    try:
        for number, handler in handlers.items():
            signal.signal(number, partial(noting, handler))
        yield
    finally:
        restore()
        if raised:
            raise raised[0] from None
