"""The `mcsim` command. Nothing heavy is imported until a command runs, so that help is instant."""

import gc
import os
import sys
import threading
from typing import Annotated

import typer

from mcsim.cli import data_commands, distribution_commands, show_command, study_commands
from mcsim.cli.console import say, watched
from mcsim.core.errors import InputError, RunError
from mcsim.core.version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Monte Carlo studies and critical values for cointegration and structural change.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for module in (show_command, data_commands, study_commands, distribution_commands):
    for name, command in module.COMMANDS.items():
        app.command(name, context_settings=getattr(command, "context", None))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mcsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before the command."""


def run_command(arguments: list[str]) -> int:
    """Run one command and return its exit status. An error meant for the user shows no traceback."""
    try:
        with watched():
            app(arguments, prog_name="mcsim")
    except SystemExit as end:
        status = int(end.code or 0)
    except KeyboardInterrupt:
        status = INTERRUPTED
    except (InputError, RunError, OSError, MemoryError) as error:
        say(f"Error: {error if str(error) else 'The memory ran out. Use a smaller sample or fewer draws.'}")
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
    if status == INTERRUPTED:
        say("Interrupted. A run keeps its finished work, and the same command goes on from there.")
    return status


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Searching all that is imported for cycles, as it comes and again at exit, would take a fifth of a short
    # command's time. A study runs for long, and keeps the usual pace of collection.
    if not {"run", "check", "regenerate"} & set(sys.argv[1:2]):
        gc.set_threshold(500_000)
    status = run_command(sys.argv[1:])
    gc.freeze()
    if status == INTERRUPTED and any(type(t).__name__ == "DummyProcess" for t in threading.enumerate()):
        # A pool's threads may still be inside kernels, which nothing can interrupt.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
