"""Each term's purpose, its gradient, and the places where the paper's formulas needed mending."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import approx_fprime

import stabvqls as sv
from stabvqls.photonics.projectors import SupportProjectors
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.mod2 import cost
from stabvqls.vqls.mod2.adam import MeasuredCost

A = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 1, 1]])
FRUSTRATED, SOLVABLE = [1, 1, 1, 1], [0, 1, 1, 0]


def equations(b):
    rows = sparse.csr_array(A)
    return cost.Equations(
        rows.indptr.astype(np.int64), rows.indices.astype(np.int64), np.array(b, np.uint8), 4
    )


def evaluated(x, b=SOLVABLE, weights=(1, 1, 1, 1, 1), flat_bottom=False):
    """The terms by name and the gradient, through the mesh."""
    x, system, result = np.array(x, float), equations(b), cost.new_evaluation(4, 4)
    measured = sv.Mesh().measure(sv.Mesh.layout.angles(x), SupportProjectors(*system[:2], 4, 4), None)
    shares, weights = np.ones(A.sum()), np.array(weights, float)
    cost.evaluate(
        system, shares, weights, flat_bottom, x, x @ x, measured.populations, measured.projections, result
    )
    return dict(zip(cost.TERMS, result.terms, strict=True)), result.gradient


def test_terms_match_their_formulas(rng):
    x = rng.uniform(-1.5, 1.5, 4)
    terms, squares = evaluated(x)[0], x**2
    assert terms["sinusoidal"] == pytest.approx((np.sin(np.pi / 2 * (A @ x + SOLVABLE)) ** 2).sum())
    assert terms["equal_modulus"] == pytest.approx(
        sum(p * q * (p - q) ** 2 for p in squares for q in squares)
    )
    assert terms["integer"] == pytest.approx(np.sin(np.pi * squares.sum()) ** 2)
    assert terms["unit_modulus"] == pytest.approx((np.sin(np.pi * x) ** 2).sum())


@pytest.mark.parametrize("x", [[1, 1, 0, 0], [1, -1, 0, 0], [0, 0, 1, 1]])
@pytest.mark.parametrize("flat_bottom", [False, True])
def test_a_solution_costs_nothing_but_would_with_the_papers_gamma(x, flat_bottom):
    assert sum(evaluated(x, flat_bottom=flat_bottom)[0].values()) == pytest.approx(0, abs=1e-12)
    as_printed = np.sin(np.pi / 2 * (np.sqrt(2) * np.abs(A @ x) + SOLVABLE)) ** 2
    assert as_printed.max() > 0.3


@pytest.mark.parametrize("flat_bottom", [False, True])
def test_the_sinusoidal_term_counts_violated_rows(flat_bottom):
    assert evaluated([1, 0, 0, 1], flat_bottom=flat_bottom)[0]["sinusoidal"] == pytest.approx(3)


def test_the_equal_modulus_term_rejects_a_real_solution_that_is_not_binary():
    terms = evaluated([1.0, 1, 0, 2])[0]
    assert terms["sinusoidal"] == pytest.approx(0, abs=1e-12)
    assert terms["equal_modulus"] > 1
    assert evaluated([0.7, -0.7, 0, 0.7])[0]["equal_modulus"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("gamma", "push"), [(0.2, -1), (1.1, 0), (3.9, 0), (6, 1)])
def test_the_pit_keeps_gamma_between_1_and_the_dimension(gamma, push):
    assert np.sign(evaluated([gamma**0.5, 0, 0, 0], weights=(0, 0, 1, 0, 0))[1][0]) == push


@pytest.mark.parametrize(("gamma", "push"), [(1.8, -1), (2.2, 1)])
def test_the_integer_term_pulls_gamma_to_a_whole_number(gamma, push):
    assert np.sign(evaluated([gamma**0.5, 0, 0, 0], weights=(0, 0, 0, 1, 0))[1][0]) == push


def test_only_the_fifth_term_sees_the_false_zero():
    *papers_four, unit_modulus = evaluated([0.5] * 4, FRUSTRATED)[0].values()
    assert papers_four == pytest.approx([0] * 4, abs=1e-12)
    assert unit_modulus == pytest.approx(4)


@pytest.mark.parametrize("weights", np.eye(5).tolist())
@pytest.mark.parametrize("flat_bottom", [False, True])
@pytest.mark.parametrize("scale", [0.3, 1, 2])
def test_gradient_by_amplitudes(rng, weights, flat_bottom, scale):
    x, options = scale * rng.normal(size=4), {"weights": weights, "flat_bottom": flat_bottom}
    numeric = approx_fprime(x, lambda point: sum(evaluated(point, **options)[0].values()))
    assert evaluated(x, **options)[1] == pytest.approx(numeric, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("backend", ["mesh", "bench"])
@pytest.mark.parametrize("gamma", [0.6, 2.3])
def test_gradient_by_angles_and_gamma(rng, backend, gamma):
    meter = Meter(backend, 0, None)
    objective = MeasuredCost(equations(SOLVABLE), meter, trial_shift=1e-5)
    objective.weights[:] = [1, 0.1, 0.5, 0.3, 0]
    angles = rng.uniform(0, np.pi, 3)

    def total(point):
        return objective.terms(meter.layout.state(point[:3]), point[3], objective.measure(point[:3])).sum()

    numeric = approx_fprime(np.append(angles, gamma), total)
    measured = objective.measure(angles)
    assert objective.gradient(angles, gamma, measured) == pytest.approx(numeric, abs=1e-4)
    meter.exact = False
    assert objective.gradient(angles, gamma, measured) == pytest.approx(numeric, abs=1e-3)
