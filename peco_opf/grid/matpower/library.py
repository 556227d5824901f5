"""The operators and functions that a case file may use. Numbers are 2-D arrays, as in MATLAB."""

from collections.abc import Callable
from typing import Any

import numpy as np

from peco_opf.arrays import Floats

MAX_ENTRIES = 30_000_000

CONSTANTS = {
    "pi": np.pi,
    "Inf": np.inf,
    "inf": np.inf,
    "NaN": np.nan,
    "nan": np.nan,
    "eps": np.finfo(float).eps,
    "true": True,
    "false": False,
}


def numbers(value: Any) -> Floats:
    """The value as an array of floats."""
    if not isinstance(value, np.ndarray):
        raise ValueError("text, a list or a struct stands where numbers are needed")
    return value.astype(float, copy=False)


def scalar(value: Any) -> float:
    """The value as one finite number."""
    if numbers(value).size != 1 or not np.isfinite(value).all():
        raise ValueError("one finite number is needed")
    return float(value.item())


def checked_shape(*shape: float) -> tuple[int, ...]:
    """The shape of an array about to be made."""
    if max(shape) > MAX_ENTRIES or np.prod(shape, dtype=float) > MAX_ENTRIES:
        raise ValueError(f"an array of over {MAX_ENTRIES:,} numbers")
    return tuple(max(0, int(size)) for size in shape)


def span(start: float, step: float, stop: float) -> Floats:
    """`start:step:stop`."""
    (count,) = checked_shape(max(0, (stop - start) / step + 1 + 1e-10) if step else 0)
    return start + step * np.arange(count, dtype=np.float64)[None]


def _elementwise(function: Callable[..., Any], arity: int = 1) -> Callable[..., Any]:
    def apply(*values: Any) -> Any:
        if len(values) != arity:
            raise TypeError
        arrays = [numbers(value) for value in values]
        checked_shape(*np.broadcast_shapes(*(array.shape for array in arrays)))
        with np.errstate(all="ignore"):
            result = function(*arrays)
        if np.isnan(result).any() and not any(np.isnan(array).any() for array in arrays):
            raise ValueError("the result is not a real number")
        return result

    return apply


def _with_scalar(symbol: str, allowed: Callable[[bool, bool], bool]) -> Callable[..., Any]:
    def apply(left: Any, right: Any) -> Any:
        if not allowed(numbers(left).size == 1, numbers(right).size == 1):
            raise ValueError(f"{symbol} between matrices is not supported; .{symbol} works entry by entry")
        return OPERATORS[f".{symbol}"](left, right)

    return apply


def _full(value: float) -> Callable[..., Floats]:
    def make(rows: Any, columns: Any = None) -> Floats:
        sizes = np.resize(numbers(rows), 2) if columns is None else (scalar(rows), scalar(columns))
        return np.full(checked_shape(*sizes), value)

    return make


def _find(value: Any) -> Floats:
    found = numbers(np.flatnonzero(numbers(value).T) + 1)
    return found[None] if len(value) == 1 else found[:, None]


def _size(value: Any, dimension: Any = None) -> Any:
    shape = numbers(value).shape
    return shape if dimension is None else {1.0: shape[0], 2.0: shape[1]}.get(scalar(dimension), 1)


def _transpose(value: Any) -> Any:
    return [list(row) for row in zip(*value, strict=True)] if isinstance(value, list) else numbers(value).T


_BINARY = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "&": np.logical_and,
    "&&": np.logical_and,
    "|": np.logical_or,
    "||": np.logical_or,
}
OPERATORS: dict[str, Callable[..., Any]] = {
    **{symbol: _elementwise(function, 2) for symbol, function in _BINARY.items()},
    "*": _with_scalar("*", lambda left, right: left or right),
    "/": _with_scalar("/", lambda _, right: right),
    "^": _with_scalar("^", lambda left, right: left and right),
    "unary -": _elementwise(np.negative),
    "unary +": numbers,
    "unary ~": _elementwise(np.logical_not),
    "unary !": _elementwise(np.logical_not),
    "'": _transpose,
    ".'": _transpose,
}

_AS_IN_NUMPY = (
    "abs",
    "sqrt",
    "exp",
    "log",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "floor",
    "ceil",
    "isinf",
    "isnan",
)
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _elementwise(getattr(np, name)) for name in _AS_IN_NUMPY},
    "min": _elementwise(np.fmin, 2),
    "max": _elementwise(np.fmax, 2),
    "sum": lambda value: numbers(value).sum(axis=1 if len(value) == 1 else 0, keepdims=True),
    "zeros": _full(0.0),
    "ones": _full(1.0),
    "find": _find,
    "size": _size,
    "numel": lambda value: numbers(value).size,
    "length": lambda value: max(value.shape) if numbers(value).size else 0,
    "struct": lambda *pairs: dict(zip(pairs[::2], pairs[1::2], strict=True)),
}
