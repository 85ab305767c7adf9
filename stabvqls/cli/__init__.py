"""The `stabvqls` command. Each verb is a module here, which imports the library only when it runs."""

import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from stabvqls import __version__
from stabvqls.cli.exit_codes import BAD_INPUT, BROKEN_PIPE, CROSS_CHECK_FAILED, INTERRUPTED
from stabvqls.support.errors import InputError, InputWarning, MissingExtraError, VerificationError

VERBS = ("check", "info", "codes", "compare", "classify", "convert", "solve", "sweep")


class Verbs(click.Group):
    """Finds the verbs, and turns the library's errors and warnings into plain messages."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(VERBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in VERBS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings(action="always", category=InputWarning):
                warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
                return super().invoke(ctx)
        except BrokenPipeError:
            # Python flushes standard output again at exit, and would report the closed pipe there.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(BROKEN_PIPE)
        except (InputError, MissingExtraError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(BAD_INPUT)
        except VerificationError as error:
            click.echo(f"Error: {error}. This is a bug in stabvqls: please report it.", err=True)
            ctx.exit(CROSS_CHECK_FAILED)
        except MemoryError:
            click.echo("Error: there is not enough memory for this input.", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=Verbs, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="stabvqls")
def main() -> None:
    """Decide whether a Pauli operator is in a stabilizer group, and how it factorizes.

    \b
    Try:
      stabvqls check steane IIIXXXX XXXXXXX --verify
      stabvqls check YZ,ZX XY -XY
    """
