import inspect
import json
from operator import attrgetter
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import stabvqls as sv
from stabvqls.cli import main

PROMISED = json.loads(Path(__file__).with_name("interface.json").read_text())


def test_names_and_attributes():
    assert set(PROMISED["names"]) <= set(sv.__all__)
    for name, attributes in PROMISED["attributes"].items():
        owner = getattr(sv, name)
        assert set(attributes) <= {*dir(owner), *getattr(owner, "__dataclass_fields__", ())}, name


@pytest.mark.parametrize(("name", "promised"), PROMISED["calls"].items())
def test_arguments(name, promised):
    now = inspect.signature(attrgetter(name)(sv)).parameters
    for place, (argument, kind, default) in enumerate(promised):
        if kind == "POSITIONAL_OR_KEYWORD":
            assert (list(now)[place], now[argument].kind.name) == (argument, kind)
        assert now[argument].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        if default is not None:
            assert now[argument].default is not inspect.Parameter.empty
            # Langevin's documentation reserves the right to retune it.
            assert name == "Langevin" or repr(now[argument].default) == default
    added = now.keys() - {argument for argument, *_ in promised}
    assert all(now[argument].default is not inspect.Parameter.empty for argument in added)


@pytest.mark.parametrize(("verb", "promised"), PROMISED["flags"].items())
def test_flags(verb, promised):
    command = main.get_command(click.Context(main), verb)
    now = {flag: getattr(option.type, "choices", []) for option in command.params for flag in option.opts}
    for flag, choices in promised.items():
        assert set(choices) <= set(now[flag])


@pytest.mark.parametrize(("command", "promised"), PROMISED["runs"].items())
def test_json_keys_and_exit_codes(command, promised, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"a": "1 1\n0 1", "b": "0 1", "ops": "XX\nXI"}.items():
        Path(name).write_text(text)
    result = CliRunner().invoke(main, [*command.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == promised["exit_code"]
    printed = json.loads(result.stdout.splitlines()[0])
    for key, inner_keys in promised["keys"].items():
        assert key in printed
        assert all(inner in printed[key] for inner in inner_keys)
