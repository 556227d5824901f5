"""Write output files whole or not at all, and tables that are safe to open in a spreadsheet."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from peco_opf.errors import InputError

TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
_FORMULA_STARTS = ("=", "+", "-", "@")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then replaces the file in one step. Its folder is made if need be."""
    draft = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        # Arrow has words of its own around the system's.
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{path}: cannot be written: {cause}") from None


def write_file(path: Path, content: str | bytes) -> None:
    """Text is written as UTF-8."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def write_json(path: Path, document: Mapping[str, Any]) -> None:
    write_file(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write the columns, not the index; times in UTC. Text that would run as a formula gets a leading '."""
    safe = table.rename(columns=_as_text)
    for name, column in safe.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            safe[name] = column.dt.tz_convert("UTC")
        elif not pd.api.types.is_numeric_dtype(column):
            safe[name] = pd.Series([_as_text(cell) for cell in column], column.index, dtype=object)
    write_file(path, safe.to_csv(index=False, lineterminator="\n", date_format=TIME_FORMAT))


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r", "\n")  # the writer would not quote a bare return, which then ends the row
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith("\t") else text
