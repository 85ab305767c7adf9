"""logical_action(): whether a Clifford circuit preserves a code, and which logical gate it then is."""

import json
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from math import prod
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
from stabvqls.support.sparse import stacked
from stabvqls.vqls.meter import Progress

OUTSIDE = (Verdict.LOGICAL, Verdict.DETECTABLE)
# Under `auto` the VQLS takes this many images, divided by n, since each costs time in step with n or worse.
AUTO_WORK = 2**15
# stim passes about this many qubits in the time that Python takes for one letter of an image.
QUBITS_PER_LETTER = 400
SHARE_SPENT = "the VQLS was not tried, as it had had its share of this circuit's images"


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
        progress: Called with the number of images so far. The other options are those of `check`,
            but that on a large code "auto" gives the VQLS only the first images.

    >>> import stim, stabvqls as sv
    >>> sv.logical_action(sv.load("steane"), stim.Circuit("S 0 1 2 3 4 5 6")).name
    'S_DAG'
    """
    code = _copies(as_code(code), blocks)
    unitary, group = partial(_image, _as_tableau(circuit, code.n, code.n // blocks)), group_of(code)
    options: dict[str, Any] = {"method": method, "seed": seed, "backend": backend, "max_steps": max_steps}
    ask = _Asker(code, options, verify, progress)

    def result(**fields: Any) -> GateResult:
        verdicts = {each.verified for each in ask.answers}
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
    answers = [
        _on_logical_qubits(ask, image if image.commutes(correction) else -image)
        for image in map(unitary, group.logicals)
    ]
    logicals, outputs = tuple(answer for answer, _ in answers), [output for _, output in answers]
    if any(output is None for output in outputs):
        return result(preserves=None, logical_images=logicals, **found)
    tableau = stim.Tableau.from_conjugated_generators(xs=outputs[: code.k], zs=outputs[code.k :])
    return result(preserves=not found, tableau=tableau, name=_name(tableau), logical_images=logicals, **found)


class _Asker:
    """`check` for one image after another."""

    def __init__(self, code: Code, options: dict[str, Any], verify: bool, progress: Progress | None) -> None:
        self.code, self.options, self.verify, self.progress = code, options, verify, progress
        self.answers: list[CheckResult] = []

    def __call__(self, image: stim.PauliString) -> CheckResult:
        options = self.options
        is_rationed = options["method"] == "auto" and options["max_steps"] is None
        is_spent = is_rationed and len(self.answers) * self.code.n >= AUTO_WORK
        options = options | {"method": "exact"} if is_spent else options
        # The first always goes through `check`, which refuses bad options.
        is_quick = options["method"] == "exact" and self.answers and not self.verify
        answer = (is_quick and self._as_member(image)) or check(
            self.code, image, verify=self.verify, **options
        )
        self.answers.append(replace(answer, history=(), note=SHARE_SPENT if is_spent else answer.note))
        if self.progress:
            self.progress(len(self.answers))
        return self.answers[-1]

    def _as_member(self, image: stim.PauliString) -> CheckResult | None:
        """Factors that multiply to it prove all, with no pass over the other generators for a syndrome."""
        group = group_of(self.code)
        if group.gauge or not (factors := group.factorize(image)):
            return None
        quotient = prod(map(group.generators.__getitem__, factors), start=image)
        if quotient.weight:
            raise VerificationError("the factors that were found do not multiply to the image")
        return CheckResult(
            operator=dense_text(image),
            verdict=Verdict.MEMBER if quotient.sign == 1 else Verdict.WRONG_PHASE,
            phase=PHASE_TEXT[quotient.sign],
            factors=factors,
            method="exact",
            factors_method="exact",
        )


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

    rows, columns, n = group_of(code).given.to_sparse(), np.arange(2 * code.n), code.n * blocks
    places = columns % code.n + columns // code.n * n
    matrix = reduce(stacked, (rows.renumbered(places + code.n * block, 2 * n) for block in range(blocks)))
    copies = type(code).from_symplectic(matrix, signs=np.tile(code.signs, blocks))
    return copies.with_logicals(spread(code.logical_xs), spread(code.logical_zs))


def _as_tableau(circuit: Any, n: int, block_size: int) -> stim.Tableau:
    circuit = foreign.tableau(circuit) if foreign.is_clifford(circuit) else circuit
    if not isinstance(circuit, stim.Circuit | stim.Tableau):
        raise InputError(f"circuit must be a stim.Circuit or a stim.Tableau, not {quoted(circuit)}")
    if (size := circuit.num_qubits if isinstance(circuit, stim.Circuit) else len(circuit)) > n:
        hint = f". For a gate between copies of the code, use --blocks {-(-size // block_size)}"
        raise InputError(f"the circuit acts on qubit {size - 1}, but the code's last is {n - 1}{hint}")
    return tableau_of(circuit, n) if isinstance(circuit, stim.Circuit) else circuit + stim.Tableau(n - size)


def _image(tableau: stim.Tableau, pauli: stim.PauliString) -> stim.PauliString:
    """stim visits every qubit, so a light operator is quicker by its letters."""
    if QUBITS_PER_LETTER * pauli.weight > len(pauli):
        return tableau(pauli)
    outputs, image = (tableau.x_output, tableau.y_output, tableau.z_output), stim.PauliString(len(pauli))
    image.sign = pauli.sign
    for qubit in pauli.pauli_indices():
        image *= outputs[pauli[qubit] - 1](qubit)
    return image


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


def _on_logical_qubits(ask: _Asker, image: stim.PauliString) -> tuple[CheckResult, stim.PauliString | None]:
    """What `check` says of a logical operator's image, and, if decided, that as a signed Pauli on k qubits."""
    answer = ask(image)
    if answer.verdict is Verdict.UNDECIDED:
        return answer, None
    if answer.logical_label is None:
        raise VerificationError("the image of a logical operator is no logical operator")
    pauli = stim.PauliString(ask.code.k) * stim.PauliString(answer.logical_label)
    if not group_of(ask.code).gauge:
        return answer, pauli * {"+1": 1, "-1": -1}[str(answer.phase)]

    # That phase is against gauge generators, which have no value in a code state. The stabilizers have.
    rest = ask(image * stim.PauliString(answer.logical))
    if rest.verdict is Verdict.UNDECIDED:
        return replace(rest, operator=answer.operator), None
    if rest.verdict not in (Verdict.MEMBER, Verdict.WRONG_PHASE):
        raise VerificationError("the image of a bare logical operator is not bare")
    method = "exact" if rest.factors_method == "exact" else answer.factors_method
    answer = replace(answer, factors_method=method, steps=answer.steps + rest.steps)
    return answer, pauli if rest.is_member else -pauli


def _name(tableau: stim.Tableau) -> str | None:
    gates = [gate for gate in stim.gate_data().values() if gate.is_unitary and not gate.takes_pauli_targets]
    return next((str(gate.name) for gate in gates if gate.tableau == tableau), None)
