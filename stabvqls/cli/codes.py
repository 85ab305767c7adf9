import json

import click

from stabvqls.cli import options


@click.command()
@options.json_option
def codes(as_json: bool) -> None:
    """List the built-in codes."""
    from stabvqls.formats.builtin import catalogue

    for name, (parameters, description) in catalogue().items():
        if as_json:
            click.echo(json.dumps({"name": name, "parameters": parameters, "description": description}))
        else:
            click.echo(f"{name:<14}{parameters:<15}{description}")
