"""One series from its parts in several files."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from peco_opf.errors import InputError, listing
from peco_opf.history.series.clock import format_time
from peco_opf.history.series.file import Series
from peco_opf.history.tables.cells import quoted


def files_of(series: Iterable[Series]) -> str:
    """The files of some series, to begin a message with."""
    return listing(each.file for each in series)


def joined(parts: Sequence[Series], key: str) -> Series:
    """The parts in order of time. They may overlap where they agree; `key` would tell two series apart."""
    if len(parts) == 1:
        return parts[0]
    part_of = np.repeat(np.arange(len(parts)), [len(part.mw) for part in parts])
    row_of = np.concatenate([np.arange(len(part.mw)) for part in parts])
    starts, lasting, mw = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("starts", "lasting", "mw")
    )

    def place(row: int) -> str:
        return parts[part_of[row]].place(row_of[row])

    order = np.lexsort((lasting, starts))
    filled = order[~np.isnan(mw[order])]
    before, after = filled[:-1], filled[1:]
    same = (starts[before] == starts[after]) & (lasting[before] == lasting[after])
    same &= np.isclose(mw[before], mw[after], rtol=1e-9, atol=0)
    if (clash := (starts[before] + lasting[before] > starts[after]) & ~same).any():
        one, other = before[clash.argmax()], after[clash.argmax()]
        names = [quoted(parts[part_of[row]].name) for row in (one, other)]
        cure = "remove it from one file" + (f", or name one series with `{key}`" * (names[0] != names[1]))
        raise InputError(
            f"{place(other)}: {names[1]} has another value for {format_time(starts[other])} than "
            f"{names[0]} in {place(one)}; {cure}"
        )
    kept = order[~np.isin(order, after[same])]
    return replace(
        parts[0],
        file=files_of(parts),
        place=lambda row: place(kept[row]),
        starts=starts[kept],
        lasting=lasting[kept],
        mw=mw[kept],
    )
