"""How a solver's run can end."""

from enum import StrEnum

from stabvqls.support.pickles import public


@public
class Status(StrEnum):
    """What `solve_mod2`, `solve_complex` or a decoder found.

    >>> import stabvqls as sv
    >>> sv.solve_mod2([[1, 1]], [1]).status == sv.Status.SOLVED == "solved"
    True
    """

    SOLVED = "solved"
    """x solves the system."""
    INCONSISTENT = "inconsistent"
    """Nothing does. Over GF(2) a witness proves it, and over ℂ x is the least-squares solution."""
    UNDECIDED = "undecided"
    """Over GF(2): the budget ran out."""
    REGULARIZED = "regularized"
    """Over ℂ: x comes from the Tikhonov branch, and its residual is within ζ2."""
    NOT_CONVERGED = "not-converged"
    """Over ℂ: x is the best that was found, and nothing is claimed of it."""
