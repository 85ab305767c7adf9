"""The checks, in stim, that every answer passes before it is returned."""

from collections.abc import Sequence

import stim

from stabvqls.errors import VerificationError

Generators = Sequence[stim.PauliString]


def phase_of(operator: stim.PauliString, generators: Generators, factors: Sequence[int]) -> complex:
    """The phase in operator = phase × the product of the factors."""
    quotient = operator.copy()
    for index in factors:
        quotient *= generators[index]
    if quotient.weight:
        raise VerificationError("the factors that were found do not multiply to the operator")
    return complex(quotient.sign)


def require_witness(operator: stim.PauliString, generators: Generators, witness: stim.PauliString) -> None:
    if witness.commutes(operator) or not all(map(witness.commutes, generators)):
        raise VerificationError("the witness that was found does not tell the operator from the group")


def require_syndrome(operator: stim.PauliString, generators: Generators, syndrome: Sequence[int]) -> None:
    if any(operator.commutes(generators[index]) for index in syndrome):
        raise VerificationError("the syndrome that was found names a generator that commutes")
