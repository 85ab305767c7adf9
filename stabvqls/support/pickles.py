"""A pickle names the module of each class. New ones name `stabvqls` alone, and those of 0.1.0 are led there."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T")

# Where 0.1.0 kept what has moved since. Modules that still have their names need no entry.
FORMER_HOMES = {
    "stabvqls.code": ("StabilizerCode", "Factorization"),
    "stabvqls.errors": ("InputError", "InputWarning", "VerificationError", "GeneratorError"),
    "stabvqls.membership": ("check",),
    "stabvqls.results": ("CheckResult", "Verdict"),
    "stabvqls.vqls.complex": ("ComplexResult", "PathPoint", "solve_complex"),
    "stabvqls.vqls.hamiltonian": ("hamiltonian_terms",),
    "stabvqls.vqls.langevin": ("Langevin",),
    "stabvqls.vqls.mod2": ("Mod2Result", "solve_mod2"),
}
NOW_PACKAGES = ("stabvqls.vqls.complex", "stabvqls.vqls.mod2")


def public(value: T) -> T:
    """Mark a class or function as `stabvqls.name`, which is what pickles and tracebacks then call it."""
    value.__module__ = "stabvqls"
    return value


def former_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`."""

    def find(name: str) -> Any:
        if name not in FORMER_HOMES[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module("stabvqls"), name.replace("GeneratorError", "InputError"))

    return find


def register_former_homes() -> None:
    for name in FORMER_HOMES.keys() - NOW_PACKAGES:
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name])["__getattr__"] = former_names(name)
