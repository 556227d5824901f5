"""What the package raises and warns of when the fault lies in the input."""

import difflib
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause."""


class InputWarning(UserWarning):
    """Input that can be used but looks wrong, or had to be completed."""


def warn(message: str) -> None:
    """Issue an `InputWarning` at the line that called into the package; commands print these."""
    modules = [str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(sys._getframe())]
    outermost = max(depth for depth, name in enumerate(modules, 1) if name.partition(".")[0] == "peco_opf")
    decorators = modules[outermost : outermost + 1].count("contextlib")  # it wraps the public functions
    warnings.warn(message, InputWarning, stacklevel=outermost + decorators + 1)


@contextmanager
def as_input_error(fault: str) -> Iterator[None]:
    """Around a library that reads a user's data, and may raise almost anything if those are damaged."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{fault}: {type(error).__name__}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause to end a message with, naming the nearest known word; empty if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""


def listing(items: Iterable[object], between: str = ", ", most: int = 12) -> str:
    """Items for a message: the first few, each once, and how many more there are."""
    words = list(dict.fromkeys(map(str, items)))
    return between.join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")
