"""The command line: a file per command, which only parses, calls one function of the package and prints.

`console` prints and sets the exit status, `options` has what several commands take, and `summary` the
longer summaries. These files import nothing heavy until their command runs, so that --help is instant.
"""

import atexit
import gc
import sys
from typing import Annotated

import typer

import peco_opf
from peco_opf.cli import check, compare, data, dispatch, init, opf, simulate, train
from peco_opf.cli.console import BAD_INPUT, note

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 infeasible or not solved, 2 bad input.",
)
for command in (
    init.init,
    opf.opf,
    dispatch.dispatch,
    check.check,
    compare.compare,
    train.train,
    simulate.simulate,
    data.data,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"peco-opf {peco_opf.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """The cheapest AC dispatch that holds every limit at every probable wind and solar outcome.

    \b
    To begin:
      peco-opf init pglib:case57_ieee > study.toml
      peco-opf dispatch study.toml
    """


def main() -> None:
    # Imports make many objects and little garbage. Searching those, then and at exit, takes half a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a name may lie outside the terminal's code page
    try:
        try:
            app(prog_name="peco-opf")
        finally:
            sys.stdout.flush()
    except OSError as error:  # the commands name their own files
        sys.stdout = None  # or Python would try again as it exits
        if not isinstance(error, BrokenPipeError):
            note(f"error: standard output: cannot be written: {error.strerror}")
        sys.exit(BAD_INPUT)
