"""Run the command line inside the test's own process."""

import json
from typing import NamedTuple

from typer.testing import CliRunner

from peco_opf.cli import app


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    """At 80 columns. An exception that would reach the user as a traceback is raised."""
    result = CliRunner().invoke(app, list(map(str, arguments)), env={"COLUMNS": "80"}, catch_exceptions=False)
    return Ran(result.exit_code, result.stdout, result.stderr)
