from typing import Any

import click

from stabvqls.cli import options


@click.command(cls=options.PauliCommand, epilog=options.CODE_HELP)
@click.argument("source", metavar="CODE")
@click.argument("output", default="-")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["pauli", "mtxe"]),
    help="The default is mtxe for a name in .mtx, and otherwise pauli.",
)
@click.option(
    "--drop-signs", is_flag=True, help="Allow MTXE, which has no signs, for a code with a minus sign."
)
@options.reading_options
def convert(source: str, output: str, output_format: str | None, drop_signs: bool, **flags: Any) -> None:
    """Write a code as Pauli text or MTXE.

    Without OUTPUT, it goes to standard output.
    """
    options.require_one_reader(source, flags["hz"])
    options.require_not_an_input(output, source, flags["hz"])
    code = options.load_code(source, flags)
    from stabvqls.formats.loading import encoded, save

    if output == "-":
        click.echo(encoded(code, output, output_format, drop_signs), nl=False)
    else:
        save(code, output, format=output_format, drop_signs=drop_signs)
