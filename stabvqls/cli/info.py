import json
from typing import Any

import click

from stabvqls.cli import options


@click.command(cls=options.PauliCommand, epilog=options.CODE_HELP)
@click.argument("source", metavar="CODE")
@options.json_option
@options.plot_option("the Tanner graph")
@options.reading_options
def info(source: str, as_json: bool, plot: str | None, **flags: Any) -> None:
    """Show a code's parameters, generators and logical operators."""
    options.require_one_reader(source, flags["hz"])
    code = options.load_code(source, flags)
    from stabvqls.cli.report import counted
    from stabvqls.groups.pauli import dense_text, short_text

    operators = {"generators": code.generators, "logical_xs": code.logical_xs, "logical_zs": code.logical_zs}
    name = code.name if code.name.isprintable() else ascii(code.name)
    title = f"{name} [[{code.n},{code.k}]]".strip()
    if as_json:
        facts = {"name": code.name, "n": code.n, "k": code.k, "rank": code.rank, "css": code.is_css}
        click.echo(
            json.dumps(facts | {key: list(map(dense_text, paulis)) for key, paulis in operators.items()})
        )
    else:
        kind = "CSS" if code.is_css else "not CSS"
        click.echo(
            f"{title}: {kind}, {counted(len(operators['generators']), 'generator')} of rank {code.rank}"
        )
        for prefix, paulis in zip(("g", "logical X", "logical Z"), operators.values(), strict=True):
            for index, pauli in enumerate(paulis):
                click.echo(f"  {prefix}{index} = {short_text(pauli)}")
    if plot:
        from stabvqls.plots import plot_tanner_graph

        plot_tanner_graph(code, title, plot)
