"""Is this Pauli operator in that stabilizer group? A variational solver answers, with a proof.

The names in `__all__` are the interface. The modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_NAMES_IN = {
    "code": ["StabilizerCode"],
    "errors": ["InputError", "InputWarning", "VerificationError"],
    "formats.loading": ["load", "save"],
    "membership": ["check"],
    "photonics.backend": ["Backend", "Measurement"],
    "photonics.bench": ["Bench"],
    "photonics.mesh": ["Mesh"],
    "photonics.noise": ["Noise"],
    "results": ["CheckResult", "Verdict"],
    "sweeps.running": ["sweep"],
    "vqls.adam": ["Adam"],
    "vqls.complex": ["ComplexResult", "solve_complex"],
    "vqls.hamiltonian": ["hamiltonian_terms"],
    "vqls.langevin": ["Langevin"],
    "vqls.mod2": ["Mod2Result", "solve_mod2"],
    "vqls.status": ["Status"],
}

if TYPE_CHECKING:
    from stabvqls.code import StabilizerCode as StabilizerCode
    from stabvqls.errors import InputError as InputError
    from stabvqls.errors import InputWarning as InputWarning
    from stabvqls.errors import VerificationError as VerificationError
    from stabvqls.formats.loading import load as load
    from stabvqls.formats.loading import save as save
    from stabvqls.membership import check as check
    from stabvqls.photonics.backend import Backend as Backend
    from stabvqls.photonics.backend import Measurement as Measurement
    from stabvqls.photonics.bench import Bench as Bench
    from stabvqls.photonics.mesh import Mesh as Mesh
    from stabvqls.photonics.noise import Noise as Noise
    from stabvqls.results import CheckResult as CheckResult
    from stabvqls.results import Verdict as Verdict
    from stabvqls.sweeps.running import sweep as sweep
    from stabvqls.vqls.adam import Adam as Adam
    from stabvqls.vqls.complex import ComplexResult as ComplexResult
    from stabvqls.vqls.complex import solve_complex as solve_complex
    from stabvqls.vqls.hamiltonian import hamiltonian_terms as hamiltonian_terms
    from stabvqls.vqls.langevin import Langevin as Langevin
    from stabvqls.vqls.mod2 import Mod2Result as Mod2Result
    from stabvqls.vqls.mod2 import solve_mod2 as solve_mod2
    from stabvqls.vqls.status import Status as Status
else:
    # Names load on first use, so that `stabvqls --help` does not wait for numba.
    _MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
