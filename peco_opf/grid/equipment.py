"""Find equipment by what a user wrote: a number such as 3, or an element and its number, such as "line 3"."""

import re

from peco_opf.errors import InputError
from peco_opf.grid.model import Equipment, Grid, Passive, RowKey

_WHY_NOT: dict[Passive, str] = {
    "fixed": "is not dispatched, and only branches and dispatched units can be named",
    "site": "stands for a site, and only branches and dispatched units can be named",
    "coupler": "has no impedance, so its buses are one node; give it a z_ohm above 0 to make it a branch",
    "switch": "is no branch: it is open, or it belongs to a line or transformer, which can be named instead",
}


def parse_id(given: int | str, default_element: str) -> RowKey:
    """The element and number in 3, "3" or "line 3"."""
    match = re.fullmatch(r"(?:([a-z][a-z_]*?(?:3w)?)\s*)?(\d{1,18})", str(given).strip().lower())
    if not match:
        raise InputError(f'{given!r} is neither a row number nor an element and its index, such as "line 3"')
    return match[1] or default_element, int(match[2])


def find(grid: Grid, given: int | str, element: str, place: str = "") -> RowKey:
    """The key of equipment that the grid has, in service or not. An error begins with the `place`.

    A bare number is of this `element`. "branch" and "generator" also confine the search to their table.
    """
    try:
        return _find(grid, given, element)
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def _find(grid: Grid, given: int | str, element: str) -> RowKey:
    by_family: dict[str, list[Equipment]] = {"branch": [grid.branches], "generator": [grid.generators]}
    tables = by_family.get(element, [grid.branches, grid.generators])
    key = parse_id(given, element)
    if key in grid.out_of_service or any(key in table.rows_of for table in tables):
        return key
    if element == "gen" and "generator" in grid.generators.element:
        return _find(grid, given, "generator")
    named = f"{key[0]} {key[1]}"
    for family, (table,) in by_family.items():
        if key in table.rows_of:
            raise InputError(f"{named} of {grid.name} counts as a {family}, not as a {element}")
    if key in grid.facts.passive:
        raise InputError(f"{named} of {grid.name} {_WHY_NOT[grid.facts.passive[key]]}")
    if key[0] in ("bus", "load", "shunt") and not any(each == key[0] for each, _ in grid.facts.passive):
        raise InputError(f"{named}: only branches and dispatched units can be named")
    raise InputError(f"{grid.name} has no {named}; it has {_contents(tables, key[0])}")


def _contents(tables: list[Equipment], wanted: str) -> str:
    ids: dict[str, list[int]] = {}
    for element, number in (key for table in tables for key in table.rows_of):
        ids.setdefault(element, []).append(number)
    ranges = ", ".join(f"{element} {min(each)} to {max(each)}" for element, each in ids.items())
    if wanted in ids or not ids:
        return ranges or "none"
    element = next(iter(ids))
    return f'{ranges}. Give the element too, as in "{element} {ids[element][0]}"'
