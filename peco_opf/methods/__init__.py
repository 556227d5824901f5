"""The ways to dispatch under uncertainty, one file each, and their names."""

from peco_opf.errors import InputError, suggestion
from peco_opf.methods import deterministic, peco
from peco_opf.methods.task import Method

METHODS: dict[str, Method] = {"peco": peco.guided, "deterministic": deterministic.deterministic}


def method_named(name: str) -> Method:
    if name not in METHODS:
        hint = suggestion(name, METHODS) or f"; the methods are {', '.join(METHODS)}"
        raise InputError(f"unknown method {name!r}{hint}")
    return METHODS[name]
