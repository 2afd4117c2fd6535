"""The `toneout` command: finds the subcommand and turns failures into messages and exit statuses."""

import errno
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from toneout import VERSION
from toneout_host.errors import ToolError
from toneout_host.paths import expand_wildcards

COMMANDS = (
    *("init", "check", "import", "learn", "knox-codes"),
    *("decode", "simulate", "generate", "bench", "emulate"),
    *("build", "flash", "monitor", "doctor", "journal", "report", "pull", "listen", "county"),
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


def as_a_shell_would(words: list[str]) -> list[str]:
    """Windows leaves ~ and wildcards to the program. Only what looks like a file is expanded, so not `--match Sta*`."""
    expanded = []
    for word in words:
        is_path = any(mark in word for mark in "./\\")
        expanded += expand_wildcards([os.path.expanduser(word)]) if is_path else [word]
    return expanded


def _reader_has_gone(error: OSError) -> bool:
    """As after `toneout ... | more`. Windows calls that an invalid argument."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and not error.filename and not sys.stdout.isatty()
    return on_windows or isinstance(error, BrokenPipeError)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Redirected output is UTF-8 everywhere; a console that lacks a character must not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    words = as_a_shell_would(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    try:
        _application(words[0] if words else "")(words, prog_name="toneout")
    except ToolError as error:
        print(error, file=sys.stderr)
        sys.exit(error.status)
    except OSError as error:
        if _reader_has_gone(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            print(f"{error.filename or 'toneout'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(1)
