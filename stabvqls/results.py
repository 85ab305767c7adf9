"""The answer to a membership question."""

import json
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum

from stabvqls.vqls.history import Trace
from stabvqls.vqls.meter import Resources


class Verdict(StrEnum):
    """How an operator stands to a group.

    >>> import stabvqls as sv
    >>> sv.check(sv.load("YZ,ZX"), "XY").verdict == sv.Verdict.WRONG_PHASE == "wrong-phase"
    True
    """

    MEMBER = "member"
    """In the group, sign included."""
    WRONG_PHASE = "wrong-phase"
    """−1 or ±i times a member."""
    LOGICAL = "logical"
    """Commutes with the group, and is outside it at any phase."""
    DETECTABLE = "detectable"
    """Anticommutes with a generator."""
    UNDECIDED = "undecided"
    """The method was `vqls`, and its budget ran out."""


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """A verdict and its evidence: operator = phase × the product of the generators in `factors` × `logical`.

    Operators are dense strings that stim parses. What does not apply is None.

    >>> import stabvqls as sv
    >>> result = sv.check(sv.load("ZZI,IZZ"), "-ZIZ", method="exact")
    >>> result.phase, result.factors, result.is_member
    ('-1', (0, 1), False)
    >>> print(result.to_json())
    {"operator": "-ZIZ", "verdict": "wrong-phase", "phase": "-1", "factors": [0, 1], ...}
    """

    operator: str
    verdict: Verdict
    phase: str | None = None
    """One of "+1", "-1", "+i" and "-i"."""
    factors: tuple[int, ...] | None = None
    logical: str | None = None
    witness: str | None = None
    """Commutes with every generator and anticommutes with the operator, which no member does."""
    syndrome: tuple[int, ...] = ()
    method: str
    """Who decided: "vqls", "exact" or "commutation"."""
    factors_method: str | None = None
    """Who found the factors."""
    steps: int = 0
    """The optimiser's steps, those before a fallback included."""
    verified: bool | None = None
    """Whether galois agrees, if it was asked."""
    logical_label: str | None = None
    """`logical` in terms of the code's logical qubits, such as "X0*Z3"."""
    note: str | None = None
    """Why the VQLS gave no answer."""
    resources: Resources | None = field(default=None, repr=False)
    history: tuple[Trace, ...] = field(default=(), repr=False, compare=False)

    @property
    def is_member(self) -> bool:
        """Whether the verdict is `member`."""
        return self.verdict is Verdict.MEMBER

    def to_json(self) -> str:
        """Every field but the history, on one line."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "history"}
        return json.dumps(values, default=asdict)
