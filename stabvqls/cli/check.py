from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from stabvqls.cli import exit_codes, options
from stabvqls.cli.progress import status_line
from stabvqls.support.errors import InputError, shortened

if TYPE_CHECKING:
    import stim

    from stabvqls import CheckResult


@click.command(cls=options.PauliCommand, epilog=options.CODE_HELP)
@click.argument("source", metavar="CODE")
@click.argument("operators", metavar="[OPERATOR]...", nargs=-1)
@click.option("--in", "operator_file", metavar="FILE", help="Read operators from a file, one a line.")
@options.method_option
@click.option("--verify", is_flag=True, help="Cross-check each answer with galois.")
@click.option("--ignore-phase", is_flag=True, help="Count any multiple of a member as a member.")
@options.json_option
@options.plot_option("the descent for one operator")
@options.reading_options
@click.option("--optimizer", type=click.Choice(["langevin", "adam"]), default="langevin", show_default=True)
@options.solver_options
@click.pass_context
def check(
    ctx: click.Context,
    /,
    source: str,
    operators: tuple[str, ...],
    operator_file: str | None,
    as_json: bool,
    plot: str | None,
    **flags: Any,
) -> None:
    """Decide and factorize operators, with a proof for each.

    An OPERATOR is dense (-XZ_ZX) or sparse (X0*Z3), with qubit 0 on the left.

    \b
    Exit codes, of which the highest wins:
      0 all are members   1 some are not   2 bad input
      3 undecided         4 the cross-check disagrees
    """
    if not operators and operator_file is None:
        raise click.UsageError("Give an OPERATOR, or --in FILE.")
    options.require_one_reader(source, flags["hz"], operator_file, *operators)
    import stabvqls as sv
    from stabvqls.cli.report import describe

    code, device = options.load_code(source, flags), options.make_device(flags)
    settings = {
        name: flags[name] for name in ("method", "seed", "verify", "ignore_phase", "optimizer", "max_steps")
    }
    queries = read_queries(operators, operator_file, code.n, flags["first_index"] or 0)
    if plot:
        if len(first := list(islice(queries, 2))) > 1:
            raise InputError("--plot draws one descent, so it takes one operator")
        queries = iter(first)

    worst = None
    for query in queries:
        try:
            if isinstance(query, InputError):
                raise query
            with status_line() as show:
                result = sv.check(
                    code, query, backend=device, progress=lambda n: show(f"step {n:,}"), **settings
                )
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            worst = max(worst or 0, exit_codes.BAD_INPUT)
            continue
        click.echo(result.to_json() if as_json else describe(code, result))
        worst = max(worst or 0, _exit_code(result))
        if plot:
            _plot(result, plot)
    if worst is None:
        raise InputError("the input has no operators")
    ctx.exit(worst)


def read_queries(
    arguments: tuple[str, ...], file: str | None, n: int, first_index: int
) -> Iterator["stim.PauliString | InputError"]:
    """A bad line comes as its error, so that the answers before it still count in the exit code."""
    from stabvqls.formats.source import open_source, source_name
    from stabvqls.formats.text.operator_lists import read_list
    from stabvqls.groups.pauli import parse_pauli

    items = [(argument.strip(), argument == "-") for argument in arguments]
    for item, is_file in items + ([] if file is None else [(file, True)]):
        try:
            if not is_file:
                yield parse_pauli(item, n, first_index)
                continue
            with open_source(item) as stream:
                yield from read_list(stream, source_name(item), n, first_index)
        except InputError as error:
            yield error


def _exit_code(result: "CheckResult") -> int:
    if result.verified is False:
        return exit_codes.CROSS_CHECK_FAILED
    if result.verdict == "undecided":
        return exit_codes.UNDECIDED
    return exit_codes.YES if result.is_member else exit_codes.NO


def _plot(result: "CheckResult", path: str) -> None:
    from stabvqls.cli.report import as_shown
    from stabvqls.plots import plot_mod2

    if result.history:
        plot_mod2(result.history, f"{shortened(as_shown(result.operator))}: {result.verdict}", path)
    else:
        click.echo(f"Warning: the VQLS took no steps, so {path} is not written", err=True)
