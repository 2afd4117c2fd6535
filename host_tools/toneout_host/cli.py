"""The `toneout` command: finds the subcommand and turns failures into messages and exit statuses."""

import importlib
import io
import os
import sys
from typing import Annotated

import typer

from toneout import VERSION
from toneout_host.errors import ToolError

COMMANDS = (
    *("init", "check", "import", "learn", "knox-codes"),
    *("decode", "simulate", "generate", "bench", "emulate"),
    *("build", "flash", "monitor", "doctor", "journal", "report", "pull", "county"),
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"toneout {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A fire station's alerting decoder. Start with `toneout init`."""


def _application(first_word: str) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    # Importing only the command that was asked for keeps start-up quick.
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        module = "import_" if name == "import" else name.replace("-", "_")
        app.command(name)(importlib.import_module(f"toneout_host.commands.{module}").run)
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Redirected output is UTF-8 everywhere; a console that lacks a character must not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        _application(sys.argv[1] if len(sys.argv) > 1 else "")(prog_name="toneout")
    except ToolError as error:
        print(error, file=sys.stderr)
        sys.exit(error.status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        print(f"{error.filename or 'toneout'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(1)
