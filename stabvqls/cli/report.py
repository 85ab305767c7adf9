"""A membership result in words: the verdict, the factorization, the evidence, and who decided at what cost."""

from typing import TYPE_CHECKING

import stim

from stabvqls.groups.code import group_of
from stabvqls.groups.pauli import short_text
from stabvqls.questions.membership import CheckResult, Verdict

if TYPE_CHECKING:
    from stabvqls.groups.code import StabilizerCode
    from stabvqls.vqls.meter import Resources

LONGEST_EXPANSION = 90
DECIDERS = {"vqls": "the VQLS", "exact": "exact elimination", "commutation": "commutation"}
PHASE_PREFIXES = {"+1": "", "-1": "-", "+i": "i·", "-i": "-i·"}


def describe(code: "StabilizerCode", result: CheckResult) -> str:
    operator = as_shown(result.operator)
    lines = [f"{operator}: {result.verdict}{_gloss(result)}"]
    if result.factors is not None:
        lines.append(f"{operator} = {_equation(code, result, result.factors)}")
    if result.logical and result.witness:
        lines.append(f"L = {as_shown(result.logical)}")
        lines.append(
            f"witness {as_shown(result.witness)} anticommutes with it, and commutes with every generator"
        )
    if result.syndrome:
        lines.append("anticommutes with " + ", ".join(f"g{index}" for index in result.syndrome))
    return "\n  ".join([*lines, _credit(result)])


def effort(steps: int, used: "Resources | None") -> str:
    """Such as `3 steps (mesh: 4 modes, 3 plates, 24 settings)`."""
    text = counted(steps, "step")
    if used is None:
        return text
    size = counted(used.modes, "mode") if used.photons == 1 else counted(used.photons, "photon")
    parts = [size, counted(used.plates, "plate"), counted(used.settings, "setting")]
    if used.photons_sent:
        parts.append(f"{used.photons_sent:,} photons sent, {used.photons_counted:,} counted")
    return f"{text} ({used.device}: {', '.join(parts)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_shown(dense: str) -> str:
    return short_text(stim.PauliString(dense))


def _gloss(result: CheckResult) -> str:
    if result.verdict is Verdict.LOGICAL:
        return f" (acts as {result.logical_label} on the logical qubits)"
    if result.verdict is Verdict.WRONG_PHASE:
        return f" (it is {result.phase} times a member)"
    return f" (ignoring its phase of {result.phase})" if result.is_member and result.phase != "+1" else ""


def _equation(code: "StabilizerCode", result: CheckResult, factors: tuple[int, ...]) -> str:
    prefix = PHASE_PREFIXES[result.phase or "+1"]
    logical = [result.logical] if result.logical else []
    names = "·".join([f"g{index}" for index in factors] + ["L"] * len(logical))
    texts = [short_text(group_of(code).generators[index]) for index in factors] + [
        as_shown(text) for text in logical
    ]
    expansion = "".join(f"({text})" for text in texts)
    return (
        prefix
        + (names or "I")
        + (f" = {prefix}{expansion}" if 0 < len(expansion) <= LONGEST_EXPANSION else "")
    )


def _credit(result: CheckResult) -> str:
    cost = effort(result.steps, result.resources)
    if result.verdict is Verdict.UNDECIDED:
        return f"{result.note}: allow more with --max-steps, or use --method auto"
    text = f"decided by {DECIDERS[result.method]}"
    if result.method == "vqls":
        text += f" in {cost}"
    if result.factors_method == "exact" and result.method != "exact":
        text += f", and factorized by {DECIDERS['exact']}"
    if result.note:
        text += f", since {result.note}"
    return text + {None: "", True: "; galois agrees", False: "; GALOIS DISAGREES"}[result.verified]
