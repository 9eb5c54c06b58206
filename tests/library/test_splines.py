import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import interpolate
from support import rngs

from lecturelib._whitening import Whitening
from lecturelib.fitting import BSplines, Chebyshev, Harmonics, Hats, Monomials, fit
from lecturelib.fitting.dense import DenseSolution
from lecturelib.fitting.splines import cox_de_boor

KNOTS = np.array([0, 0.2, 0.3, 0.7, 1])
degrees, ends = st.integers(1, 5), st.sampled_from(["repeated", "extended"])


@given(rng=rngs, degree=degrees, ends=ends)
def test_recursion_matches_scipy_and_sums_to_one(rng, degree, ends):
    basis, x = BSplines(KNOTS, degree, ends=ends), np.r_[KNOTS[:-1], rng.random(9)]
    A = np.column_stack([cox_de_boor(basis.T, j, degree, x) for j in range(len(basis))])
    assert_allclose(basis.matrix(x), A, atol=1e-14)
    assert_allclose(A.sum(axis=1), 1)


@given(rng=rngs, degree=degrees, ends=ends)
def test_unsorted_weighted_fit_matches_scipy(rng, degree, ends):
    x, (y, w) = np.linspace(0, 1, 40), rng.uniform(0.5, 2, (2, 40))
    order = rng.permutation(40)
    curve = fit(BSplines(KNOTS, degree, ends=ends), x[order], y[order], w[order])
    want = interpolate.make_lsq_spline(x, y, BSplines(KNOTS, degree).T, degree, w)(x)
    assert_allclose(curve(x), want, atol=1e-10)
    assert_allclose(curve.residuals, (want - y)[order], atol=1e-10)


@given(rng=rngs, lam=st.sampled_from([1e-6, 1e-2, 10]))
def test_a_knot_at_every_point_gives_the_smoothing_spline(rng, lam):
    x, y = np.cumsum(rng.uniform(0.5, 1, 15)), rng.standard_normal(15)
    grid = np.linspace(x[0], x[-1], 50)
    want = interpolate.make_smoothing_spline(x, y, lam=lam)(grid)
    assert_allclose(fit(BSplines(x), x, y, lam=lam)(grid), want, atol=1e-8)


@given(rng=rngs, degree=degrees, lam=st.sampled_from([0, 1e-3, 1e3]))
def test_banded_uncertainties_match_the_dense_ones(rng, degree, lam):
    basis, x, (y, w) = BSplines(KNOTS, degree), np.linspace(0, 1, 40), rng.uniform(1, 2, (2, 40))
    curve, root = (
        fit(basis, x, y, w, lam=lam, sigma=1),
        DenseSolution(basis, x, y, Whitening(w, None, len(y)), lam).root(),
    )
    C, A = root @ root.T, basis.matrix(x)
    assert_allclose(curve.covariance, C, atol=1e-9)
    assert_allclose(curve.standard_errors**2, np.diag(C))
    assert_allclose(curve.band(x)[1] - curve(x), 1.959963985 * np.sqrt(np.diag(A @ C @ A.T)))
    assert curve.dof == pytest.approx(40 - np.trace(A @ C @ A.T * w**2))


@given(rng=rngs)
def test_the_penalty_belongs_to_the_curve_not_the_basis(rng):
    x, y = np.linspace(2, 5, 12), rng.standard_normal(12)
    curves = [fit(b, x, y, lam=0.3)(x) for b in (Monomials(4), Chebyshev(4), BSplines([2, 5], 4))]
    assert_allclose(curves[:2], curves[1:], atol=1e-9)


def test_a_huge_penalty_leaves_the_straight_line():
    x = np.linspace(0, 1, 500)
    assert_allclose(fit(BSplines(x), x, x**2, lam=1e7)(x), fit(Monomials(1), x, x**2)(x), atol=1e-6)


@given(rng=rngs, degree=st.integers(1, 3), ends=ends)
def test_a_fit_is_refused_exactly_when_the_rank_is_short(rng, degree, ends):
    basis, x = BSplines(range(5), degree, ends=ends), rng.integers(0, 9, 10) / 2
    if np.linalg.matrix_rank(basis.matrix(x)) == len(basis):
        assert_allclose(fit(basis, x, x)(x), x, atol=1e-10)
    else:
        with pytest.raises(ValueError, match="Too few points between"):
            fit(basis, x, x)


@pytest.mark.parametrize("basis", [BSplines(range(21)), BSplines(range(21)) + Harmonics(1, 0.7)])
def test_a_gap_is_located_and_a_penalty_bridges_it(basis):
    x = np.r_[np.linspace(0, 7, 80), np.linspace(13, 20, 80)]
    with pytest.raises(ValueError, match="between x = 7 and x = 13: 0 distinct for 3"):
        fit(basis, x, 2 * x)
    assert fit(basis, x, 2 * x, lam=1)(10) == pytest.approx(20)


def test_hat_coefficients_are_values():
    assert_allclose(fit(Hats([0, 1, 3]), [0, 0.5, 2, 3], [1, 2, 2, 1]).coefficients, [1, 3, 1])


def test_memory_does_not_grow_with_points_times_knots():
    x = np.linspace(0, 1, 50_000)
    tracemalloc.start()
    fit(BSplines(np.linspace(0, 1, 2000)), x, x, lam=1e-9).band(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * x.nbytes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BSplines([0, 1, 1, 2]), "knots"),
        (lambda: fit(Hats([0, 1]), [0, 1, 2], range(3)), "outside the knots"),
        (lambda: fit(Hats([0, 1]), [0, 1], [0, 1])(1.5), "outside the knots"),
        (lambda: fit(BSplines([0, 1]), [1, 1], [0, 1], lam=1), "one distinct"),
        (lambda: fit(Harmonics(1), KNOTS, KNOTS, lam=1), "lam"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
