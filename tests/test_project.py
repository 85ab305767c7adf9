"""The import rule, the public names, the examples, and the commands in the README and the docs."""

import ast
import doctest
import inspect
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from helpers import run

import stabvqls as sv
from stabvqls.jit import kernel

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BASE = {"arrays", "errors", "jit", "limits"}
MAY_IMPORT = {"photonics": BASE, "vqls": BASE | {"photonics"}, "exact": BASE, "crosscheck": BASE}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    for path in (ROOT / "stabvqls").rglob("*.py"):
        part = path.relative_to(ROOT / "stabvqls").parts[0].removesuffix(".py")
        outside = {name[0] for name in imports(path)}
        inside = {name[1] for name in imports(path) if name[0] == "stabvqls" and name[1:]} - {part}
        assert inside <= MAY_IMPORT.get(part, inside), path
        assert "galois" not in outside or part == "crosscheck", path
        assert "stim" not in outside or part not in ("vqls", "photonics"), path
        assert "cli" not in inside or part == "__main__", path


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"numpy", "numba", "stim"}),
        ("check steane XXXXXXX", {"galois", "matplotlib", "scipy.optimize"}),
    ],
)
def test_heavy_imports_are_lazy(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "stabvqls", *arguments.split()]
    loaded = {
        line.split()[-1]
        for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert "click" in loaded
    assert not loaded & unwanted


def test_a_kernel_compiles_when_no_folder_can_hold_its_cache(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    assert kernel(lambda x: x + 1)(1) == 2


def test_every_public_name_has_an_example():
    methods = [value for name, value in inspect.getmembers(sv.StabilizerCode) if not name.startswith("_")]
    for value in [*(getattr(sv, name) for name in sv.__all__), *methods]:
        assert ">>>" in value.__doc__, value


def test_type_checkers_see_the_same_names():
    assert sorted(name[-1] for name in imports(Path(sv.__file__)) if name[0] == "stabvqls") == sv.__all__


EXAMPLE_SAYS = {
    "gross_code_bposd": "is logical",
    "own_device": "is member",
    "paper_complex_figure": "one solution: solved",
    "paper_mod2_figure": "solved: x = [1 1 0 0]",
    "surface_code_matching": "is logical",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path))
    assert EXAMPLE_SAYS[path.stem] in capsys.readouterr().out
    assert len(list(tmp_path.glob("*.png"))) == path.stem.endswith("figure")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_console_blocks_show_real_output(page, tmp_path, monkeypatch):
    """`$ cat FILE` of a file that no command wrote sets that file up."""
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.S):
        for entry in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command, _, shown = entry.partition("\n")
            program, *arguments = shlex.split(command)
            if program == "cat" and not Path(arguments[0]).exists():
                Path(arguments[0]).write_text(shown, "utf-8")
            output = Path(arguments[0]).read_text("utf-8") if program == "cat" else run(*arguments).output
            assert doctest.OutputChecker().check_output(shown, output, doctest.ELLIPSIS), (
                f"{command}\n{output}"
            )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
