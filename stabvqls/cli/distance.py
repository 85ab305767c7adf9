from typing import Any

import click

from stabvqls.cli import exit_codes, options, searching


@click.command(cls=options.PauliCommand, epilog=options.CODE_HELP)
@click.argument("source", metavar="CODE")
@searching.search_options
@options.json_option
@options.reading_options
@click.pass_context
def distance(ctx: click.Context, /, source: str, as_json: bool, **flags: Any) -> None:
    """Find the distance, with a logical operator of that weight.

    When the time runs out, or at Ctrl-C, it prints the interval so far. Exits with 0 if that is exact, else with 3.
    """
    options.require_one_reader(source, flags["hz"])
    code = options.load_code(source, flags)
    import stabvqls as sv
    from stabvqls.cli.report import as_shown

    with searching.settings(flags, "d") as settings:
        result = sv.distance(code, **settings)
    lines = [
        f"[[{code.n},{code.k},{result.upper}]]"
        if result.is_exact
        else f"[[{code.n},{code.k}]]: {searching.interval('d', result)}",
        f"{as_shown(result.operator)} is a {'logical operator' if code.k else 'member'} of weight {result.upper}",
        searching.proof(result),
    ]
    if halves := [
        searching.interval(name, half) for name, half in (("dX", result.x), ("dZ", result.z)) if half
    ]:
        lines.append(", ".join(halves))
    click.echo(result.to_json() if as_json else "\n  ".join(lines))
    ctx.exit(exit_codes.YES if result.is_exact else exit_codes.UNDECIDED)
