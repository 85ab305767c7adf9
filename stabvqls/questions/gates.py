"""logical_action(): whether a Clifford circuit preserves a code, and which logical gate it then is."""

import json
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import stim

from stabvqls.exact import words
from stabvqls.groups import foreign
from stabvqls.groups.base import Code, group_of
from stabvqls.groups.circuits.unitary import tableau_of
from stabvqls.groups.code import as_code
from stabvqls.groups.pauli import PHASE_TEXT, dense_text
from stabvqls.photonics.backend import Backend
from stabvqls.questions.linear import solve_mod2
from stabvqls.questions.membership import CheckResult, Verdict, check
from stabvqls.support.errors import InputError, VerificationError, quoted, require_integer
from stabvqls.support.limits import require_code_size
from stabvqls.support.pickles import public
from stabvqls.vqls.meter import Progress

OUTSIDE = (Verdict.LOGICAL, Verdict.DETECTABLE)


@public
@dataclass(frozen=True, kw_only=True)
class GateResult:
    """What a circuit U does to a code.

    >>> import stim, stabvqls as sv
    >>> action = sv.logical_action(sv.load("XXXX,ZZZZ"), stim.Circuit("S 0 1"))
    >>> action.preserves, action.culprit, action.images[0].operator
    (False, 0, '+YYXX')
    """

    preserves: bool | None
    """Whether U maps the code to itself, signs included. None if the VQLS alone could not tell."""
    tableau: stim.Tableau | None = None
    """The logical gate of U, followed by `correction` if there is one."""
    name: str | None = None
    """Stim's name for that gate."""
    correction: str | None = None
    """If only signs are off, a Pauli to apply after U."""
    correction_method: str | None = None
    culprit: int | None = None
    """A generator whose image leaves the group. `images[culprit]` has the proof."""
    images: tuple[CheckResult, ...] = field(default=(), repr=False)
    """`check` of U g U† for each generator g. A subsystem code's stabilizers follow its gauge generators."""
    logical_images: tuple[CheckResult, ...] = field(default=(), repr=False)
    """The same for the logical Xs and then Zs, after the correction."""
    verified: bool | None = None

    def to_json(self) -> str:
        """Every field, on one line. The tableau is the images of the logical Xs and Zs."""
        values = dict(vars(self))
        if (tableau := self.tableau) is not None:
            outputs = {"xs": tableau.x_output, "zs": tableau.z_output}
            values["tableau"] = {
                key: [dense_text(output(q)) for q in range(len(tableau))] for key, output in outputs.items()
            }
        return json.dumps(values, default=lambda image: json.loads(image.to_json()))


@public
def logical_action(
    code: Any,
    circuit: Any,
    *,
    blocks: int = 1,
    method: str = "auto",
    seed: int = 0,
    verify: bool = False,
    backend: str | Backend = "mesh",
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> GateResult:
    """Ask `check` about the image of every generator and logical operator under a Clifford circuit.

    Args:
        circuit: A stim.Circuit without measurements, a stim.Tableau, or Qiskit's Clifford.
        blocks: Copies of the code, side by side. Block b has the qubits from b·n on.
        progress: Called with the number of images so far. The other options are those of `check`.

    >>> import stim, stabvqls as sv
    >>> sv.logical_action(sv.load("steane"), stim.Circuit("S 0 1 2 3 4 5 6")).name
    'S_DAG'
    """
    code = _copies(as_code(code), blocks)
    unitary, group = _as_tableau(circuit, code.n, code.n // blocks), group_of(code)
    options: dict[str, Any] = {"method": method, "seed": seed, "backend": backend, "max_steps": max_steps}
    asked: list[CheckResult] = []

    def ask(image: stim.PauliString) -> CheckResult:
        asked.append(replace(check(code, image, verify=verify, **options), history=()))
        if progress:
            progress(len(asked))
        return asked[-1]

    def result(**fields: Any) -> GateResult:
        verdicts = {each.verified for each in asked}
        verified = False if False in verdicts else True if verdicts == {True} else None
        return GateResult(images=images, verified=verified, **fields)

    stabilizers = list(map(unitary, group.generators))
    images = tuple(map(ask, [*map(unitary, group.gauge.generators if group.gauge else ()), *stabilizers]))
    verdicts = [image.verdict for image in images]
    if (
        culprit := next((index for index, verdict in enumerate(verdicts) if verdict in OUTSIDE), None)
    ) is not None:
        return result(preserves=False, culprit=culprit)
    if Verdict.UNDECIDED in verdicts:
        return result(preserves=None)

    is_off = [verdict is Verdict.WRONG_PHASE for verdict in verdicts[len(verdicts) - len(stabilizers) :]]
    correction, found = stim.PauliString(code.n), {}
    if any(is_off):
        solution = solve_mod2(
            words.to_sparse(words.swapped(words.from_paulis(stabilizers, code.n)), code.n), is_off, **options
        )
        if solution.x is None:
            return result(preserves=None)
        correction = _correction(code, solution.x, stabilizers, is_off)
        found = {"correction": dense_text(correction), "correction_method": solution.method}
    logicals = tuple(
        ask(image if image.commutes(correction) else -image) for image in map(unitary, group.logicals)
    )
    if any(image.verdict is Verdict.UNDECIDED for image in logicals):
        return result(preserves=None, logical_images=logicals, **found)
    outputs = list(map(partial(_on_logical_qubits, code.k), logicals))
    tableau = stim.Tableau.from_conjugated_generators(xs=outputs[: code.k], zs=outputs[code.k :])
    return result(preserves=not found, tableau=tableau, name=_name(tableau), logical_images=logicals, **found)


def _copies(code: Code, blocks: int) -> Code:
    require_integer("blocks", blocks, 1)
    if blocks == 1:
        return code
    require_code_size(code.n * blocks, len(code.signs) * blocks)

    def spread(paulis: list[stim.PauliString]) -> list[stim.PauliString]:
        return [
            stim.PauliString(code.n * block) + pauli + stim.PauliString(code.n * (blocks - 1 - block))
            for block in range(blocks)
            for pauli in paulis
        ]

    return type(code)(spread(code.generators), n=code.n * blocks).with_logicals(
        spread(code.logical_xs), spread(code.logical_zs)
    )


def _as_tableau(circuit: Any, n: int, block_size: int) -> stim.Tableau:
    circuit = foreign.tableau(circuit) if foreign.is_clifford(circuit) else circuit
    if not isinstance(circuit, stim.Circuit | stim.Tableau):
        raise InputError(f"circuit must be a stim.Circuit or a stim.Tableau, not {quoted(circuit)}")
    if (size := circuit.num_qubits if isinstance(circuit, stim.Circuit) else len(circuit)) > n:
        hint = f". For a gate between copies of the code, use --blocks {-(-size // block_size)}"
        raise InputError(f"the circuit acts on qubit {size - 1}, but the code's last is {n - 1}{hint}")
    return tableau_of(circuit, n) if isinstance(circuit, stim.Circuit) else circuit + stim.Tableau(n - size)


def _correction(
    code: Code, bits: Any, images: list[stim.PauliString], is_off: list[bool]
) -> stim.PauliString:
    """Of the Paulis that mend the signs, one that commutes with the logical operators."""
    xs, zs = np.hsplit(bits.astype(bool), 2)
    pauli = stim.PauliString.from_numpy(xs=xs, zs=zs)
    for logical, partner in zip(
        code.logical_xs + code.logical_zs, code.logical_zs + code.logical_xs, strict=True
    ):
        pauli *= 1 if pauli.commutes(logical) else partner
    if [not pauli.commutes(image) for image in images] != is_off:
        raise VerificationError("the correction that was found does not mend the signs")
    pauli.sign = 1
    return pauli


def _on_logical_qubits(k: int, image: CheckResult) -> stim.PauliString:
    if image.logical_label is None or image.phase is None:
        raise VerificationError("the image of a logical operator is no logical operator")
    pauli = stim.PauliString(k) * stim.PauliString(image.logical_label)
    return pauli * next(phase for phase, text in PHASE_TEXT.items() if text == image.phase)


def _name(tableau: stim.Tableau) -> str | None:
    gates = [gate for gate in stim.gate_data().values() if gate.is_unitary and not gate.takes_pauli_targets]
    return next((str(gate.name) for gate in gates if gate.tableau == tableau), None)
