"""Is this Pauli operator in that stabilizer group? A variational solver answers, with a proof."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names load on first use, so that `stabvqls --help` does not wait for numba.
_MODULE_OF = {
    "InputError": "errors",
    "InputWarning": "errors",
    "StabilizerCode": "code",
    "load": "formats",
    "check": "membership",
    "CheckResult": "results",
    "Verdict": "results",
    "solve_mod2": "vqls.mod2",
    "solve_complex": "vqls.complex",
    "Backend": "photonics.backend",
    "Mesh": "photonics.mesh",
    "Bench": "photonics.bench",
    "Noise": "photonics.noise",
}
__all__ = list(_MODULE_OF)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
        return globals()[name]
