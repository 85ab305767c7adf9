"""The arguments and options that several verbs share."""

import re
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

import click

from stabvqls.support.errors import InputError

if TYPE_CHECKING:
    from stabvqls import Backend, StabilizerCode
    from stabvqls.formats.contents import Contents

F = TypeVar("F", bound=Callable[..., Any])

CODE_HELP = (
    "CODE is a built-in name (see `stabvqls codes`), a file, - for standard input, "
    "or generators with commas, such as YZ,ZX."
)
NOISE_HELP = {
    "loss": "The chance that a photon is lost.",
    "dark_counts": "Mean dark counts in each outcome, for each shot.",
    "angle_error": "Standard deviation of each plate's angle, in radians.",
    "distinguishability": "Of the two photons at the bench's CNOT, from 0 to 1.",
}
_NEGATIVE_OPERATOR = re.compile(r"-(?:[IXYZ]|[ixyz_. ][IXYZixyz_.0-9*\s⊗]*(?:,|$))")


class PauliCommand(click.Command):
    """Takes `-XY` for an operator, and still reports a mistyped option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        takes_value = {
            name
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for name in option.opts
        }
        # click sees no option in what starts with a space, and the parser of operators skips one.
        shielded = [
            " " + argument if _NEGATIVE_OPERATOR.match(argument) and previous not in takes_value else argument
            for previous, argument in zip(["", *args], args, strict=False)
        ]
        return super().parse_args(ctx, shielded)


def _all_of(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def reading_options(function: F) -> F:
    return _all_of(
        click.option("--hz", metavar="FILE", help="The Hz of a CSS pair, which makes CODE its Hx."),
        click.option(
            "--layout",
            type=click.Choice(["xz", "zx", "interleaved", "hx", "hz"]),
            help="How to read a bare matrix. hx and hz declare one half of a CSS code, alone.",
        ),
        click.option(
            "--alist-order", type=click.Choice(["columns", "rows"]), help="Which an alist file gives first."
        ),
        click.option(
            "--first-index",
            type=click.IntRange(0, 1),
            metavar="0|1",
            help="The first qubit's number in sparse input such as Z1*Z2.",
        ),
    )(function)


def solver_options(function: F) -> F:
    return _all_of(
        click.option(
            "--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed repeats a run."
        ),
        max_steps_option,
        backend_option,
        click.option(
            "--shots", type=int, metavar="N", help="Shots for each setting.  [default: exact probabilities]"
        ),
        *(
            click.option(f"--{name.replace('_', '-')}", type=float, default=0.0, metavar="X", help=text)
            for name, text in NOISE_HELP.items()
        ),
    )(function)


max_steps_option = click.option(
    "--max-steps", type=click.IntRange(0), metavar="N", help="The VQLS's budget in steps."
)
backend_option = click.option(
    "--backend",
    type=click.Choice(["mesh", "bench"]),
    default="mesh",
    show_default=True,
    help="The simulated device. The bench holds 4 unknowns.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")


def plot_option(what: str) -> Callable[[F], F]:
    def check_path(ctx: click.Context, option: click.Parameter, path: str | None) -> str | None:
        if path is not None:
            from stabvqls.plots import require_plotting

            require_plotting(path)
        return path

    return click.option(
        "--plot", metavar="FILE", callback=check_path, help=f"Draw {what} (.png, .pdf or .svg)."
    )


def load_code(source: str, options: dict[str, Any]) -> "StabilizerCode":
    """CODE, under the `reading_options`."""
    return read_code(source, options)[0]


def read_code(source: str, options: dict[str, Any]) -> tuple["StabilizerCode", "Contents"]:
    from stabvqls.formats import loading

    return loading.read_code(
        source, *(options[name] for name in ("hz", "layout", "alist_order", "first_index"))
    )


def make_device(options: dict[str, Any]) -> "Backend":
    """The device of the `solver_options`."""
    from stabvqls import Noise
    from stabvqls.photonics.devices import DEVICES

    return DEVICES[options["backend"]](Noise(**{name: options[name] for name in ("shots", *NOISE_HELP)}))


def require_one_reader(*sources: str | None) -> None:
    if sources.count("-") > 1:
        raise InputError("standard input (-) can be read only once")


def require_not_an_input(output: str | None, *inputs: str | None) -> None:
    if output is None or output == "-" or not Path(output).is_file():
        return
    for source in filter(None, inputs):
        try:
            if Path(output).samefile(source):
                raise InputError(f"{output} is also an input, and writing it would destroy that")
        except OSError:
            continue


def output(path: str | None) -> AbstractContextManager[BinaryIO | None]:
    """The file of `--out`, where - is standard output."""
    from stabvqls.support.atomic import atomic_write

    if path is None or path == "-":
        return nullcontext(sys.stdout.buffer if path else None)
    return atomic_write(path)
