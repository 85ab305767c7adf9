"""Every way a command can fail, as one line and an exit code that is never 1."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from stabvqls.cli import exit_codes
from stabvqls.support.errors import InputError, MissingExtraError, VerificationError

BAD_PATH = (
    errno.ENOENT,
    errno.EACCES,
    errno.EISDIR,
    errno.ENOTDIR,
    errno.ENAMETOOLONG,
    errno.ELOOP,
    errno.EROFS,
)


@contextmanager
def reported() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except (click.ClickException, click.exceptions.Exit):
        raise
    except (Exception, KeyboardInterrupt) as error:
        code, message = _explained(error)
        if message:
            with suppress(OSError):
                click.echo(message, err=True)
        _drop_unwritable_output()
        sys.exit(code)


def _explained(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt):
        return exit_codes.INTERRUPTED, "Interrupted."
    if isinstance(error, BrokenPipeError):
        return exit_codes.BROKEN_PIPE, ""
    if isinstance(error, InputError | MissingExtraError):
        return exit_codes.BAD_INPUT, f"Error: {error}"
    if isinstance(error, VerificationError):
        return exit_codes.CROSS_CHECK_FAILED, f"Error: {error}. This is a bug in stabvqls: please report it."
    if isinstance(error, MemoryError):
        return exit_codes.BAD_INPUT, "Error: there is not enough memory for this input."
    if isinstance(error, OSError):
        return exit_codes.BAD_INPUT if error.errno in BAD_PATH else exit_codes.TROUBLE, f"Error: {error}"
    return (
        exit_codes.TROUBLE,
        f"Error: unexpected {type(error).__name__}: {' '.join(str(error).split())[:200]}",
    )


def _drop_unwritable_output() -> None:
    """Python flushes both streams again at exit, and would then change the exit code to 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
