"""Posteriors with a stated prior, against exact Gaussians, a Markov chain and their own promise."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator
from support import rngs

from lecturelib import Stop
from lecturelib.illposed import nonlinear_posterior
from lecturelib.problems import fredholm
from lecturelib.regularization import difference, matern, normal, posterior
from lecturelib.teaching.algorithms import pcn_steps

S = np.linspace(0, 1, 30)
A = 1 / (1 + 150 * (np.linspace(0, 1, 45)[:, None] - S) ** 2) / 8
X = 1 + 0.5 * np.sin(7 * S)
B = np.random.default_rng(0).normal(A @ X, 0.01)


def transmission(x):
    return np.exp(-A @ np.exp(x))


def conditioned(mean, C, A, b, sigma):
    gain = C @ A.T @ linalg.inv(A @ C @ A.T + sigma**2 * np.eye(len(b)))
    return mean + gain @ (b - A @ mean), C - gain @ A @ C


@given(rng=rngs, axes=st.sampled_from([1, 2]), smoothness=st.sampled_from([0.5, 1.5, np.inf]))
def test_a_prior_that_is_stated_in_full_gives_the_exact_gaussian(rng, axes, smoothness):
    s, lengths = rng.uniform(size=(9, axes)), rng.uniform(0.1, 0.5, axes)
    d = norm((s[:, None] - s) / lengths, axis=2)
    shapes = {
        0.5: np.exp(-d),
        1.5: (1 + 3**0.5 * d) * np.exp(-(3**0.5) * d),
        np.inf: np.exp(-(d**2) / 2),
    }
    C = linalg.block_diag(4 * shapes[smoothness] + 1e-9 * np.eye(9), 0.25)
    mean, K = np.append(np.ones(9), 7), rng.standard_normal((6, 10))
    b = rng.normal(K @ rng.multivariate_normal(mean, C), 0.1)
    prior = [matern(s, mean=1, deviation=2, length=lengths, smoothness=smoothness), normal(7, 0.5)]
    x, covariance = conditioned(mean, C, K, b, 0.1)
    linear = posterior(K, b, prior=prior, sigma=0.1)
    for belief in (linear, nonlinear_posterior(K.dot, b, 0 * x, prior=prior, sigma=0.1)):
        assert belief.success
        assert_allclose(belief.x, x, atol=1e-4)
        assert_allclose(belief.standard_errors, np.sqrt(covariance.diagonal()), rtol=1e-3)
        assert belief.average(np.ones(10))[1] == pytest.approx(covariance.sum() ** 0.5, rel=1e-3)


def test_any_smoothness_lies_between_its_neighbours():
    def correlation(smoothness):
        draws = matern([0, 1], deviation=1, length=1, smoothness=smoothness).sample(4000)
        return np.corrcoef(draws.T)[0, 1]

    assert correlation(1.499) == pytest.approx(correlation(1.5), abs=1e-3)
    assert correlation(0.5) < correlation(1) < correlation(1.5)


def test_laplace_agrees_with_a_markov_chain():
    y = np.random.default_rng(0).normal(transmission(0.3 * np.sin(7 * S)), 0.005)
    prior = matern(S, mean=0, deviation=0.2, length=0.3, smoothness=0.5)
    belief = nonlinear_posterior(transmission, y, 0 * S, prior=prior, sigma=0.005)
    precision = linalg.inv(0.04 * np.exp(-abs(S[:, None] - S) / 0.3))

    def cost(x):
        return (norm(transmission(x) - y) ** 2 / 0.005**2 + x @ precision @ x) / 2

    T = linalg.cholesky(np.cov(belief.sample(3000).T), lower=True)
    chain = np.array(
        list(islice(pcn_steps(cost, belief.x, T, 0.7, np.random.default_rng(0)), 12_000))
    )
    assert np.all(abs(chain.mean(axis=0) - belief.x) < 0.3 * belief.standard_errors)
    assert_allclose(chain.std(axis=0), belief.standard_errors, rtol=0.15)


def test_the_chain_corrects_a_wrong_gaussian():
    steps = pcn_steps(lambda x: x @ x / 2, np.ones(1), 2 * np.eye(1), 0.8, np.random.default_rng(0))
    chain = np.array(list(islice(steps, 20_000)))
    assert (chain.mean(), chain.std()) == pytest.approx((0, 1), abs=0.05)


def test_the_bars_cover_ramps_and_do_not_depend_on_the_initial_guess():
    covered = []
    for rng in map(np.random.default_rng, range(12)):
        x = np.interp(S, np.sort(rng.uniform(size=4)), rng.normal(0, 0.4, 4))
        y = rng.normal(transmission(x), 0.002)
        one, other = (
            nonlinear_posterior(transmission, y, c + 0 * S, prior=matern(S)) for c in (-1, 1)
        )
        assert one.success and np.all(abs(one.x - other.x) < 0.15 * one.standard_errors)
        covered.append(abs(one.x - x) < 2 * one.standard_errors)
    assert np.mean(covered) > 0.9


@pytest.mark.parametrize(("x_unit", "b_unit", "s_unit"), [(1e9, 1, 1e-3), (1e-6, 1e12, 50)])
def test_units_and_the_order_of_the_unknowns_do_not_matter(x_unit, b_unit, s_unit):
    order = np.random.default_rng(0).permutation(30)
    plain = posterior(A, B, prior=matern(S))
    other = posterior(A[:, order] * b_unit / x_unit, b_unit * B, prior=matern(s_unit * S[order]))
    assert_allclose(other.x / x_unit, plain.x[order], atol=1e-5)
    assert_allclose(other.standard_errors / x_unit, plain.standard_errors[order], rtol=1e-3)


def test_two_fields_have_each_their_own_size():
    K = np.block([[A, A / 2000], [0 * A, A / 1000]])
    x = np.append(X, 1000 * np.cos(5 * S))
    belief = posterior(K, np.random.default_rng(0).normal(K @ x, 0.003), prior=[matern(S)] * 2)
    assert np.mean(abs(belief.x - x) < 2 * belief.standard_errors) > 0.9
    assert belief.standard_errors[:30].mean() < 0.1 and belief.standard_errors[30:].mean() < 100


def test_correlated_errors_widen_the_bars():
    root = linalg.cholesky(linalg.toeplitz(0.9 ** np.arange(200)), lower=True)
    K = 1 / (1 + 150 * (np.linspace(0, 1, 200)[:, None] - S) ** 2) / 8
    noises = 0.01 * np.random.default_rng(0).standard_normal((10, 200)) @ root.T
    beliefs = [posterior(K, K @ X + e, prior=matern(S)) for e in noises]
    assert np.mean([abs(one.x - X) < 2 * one.standard_errors for one in beliefs]) > 0.9
    assert all("correlated" in one.message for one in beliefs)


@pytest.mark.parametrize("stated", [{"prior": matern(S)}, {"L": difference(30)}, {}])
def test_the_mean_and_every_sample_obey_the_bounds(stated):
    x = np.clip(3 * np.sin(7 * S), 0, 1)
    b = np.random.default_rng(0).normal(A @ x, 0.01)
    free, bounded = (posterior(A, b, bounds=bounds, **stated) for bounds in (None, (0, 1)))
    samples = np.vstack([bounded.x, bounded.sample(50)])
    assert bounded.success and samples.min() >= 0 and samples.max() <= 1
    assert "prior" not in stated or norm(bounded.x - x) < norm(free.x - x)
    assert norm(bounded.standard_errors) < norm(free.standard_errors)


def test_bounds_that_the_data_contradict_are_a_failure_and_idle_ones_change_nothing():
    belief = posterior(A, B, prior=matern(S), bounds=(0, 0.8))
    assert belief.stop is Stop.NOISE_UNREACHABLE and "bounds are wrong" in belief.message
    idle = posterior(A, B, prior=matern(S), bounds=(-99, 99))
    assert_allclose(idle.x, posterior(A, B, prior=matern(S)).x)


def test_a_nonlinear_model_is_evaluated_only_within_the_bounds():
    def F(x):
        assert x.min() >= 0
        return np.exp(-A @ x)

    x = np.maximum(np.sin(7 * S), 0)
    y = np.random.default_rng(0).normal(F(x), 0.003)
    belief = nonlinear_posterior(F, y, S, prior=matern(S), bounds=(0, np.inf))
    assert belief.success and norm(belief.x - x) < 0.15 * norm(x)


def test_a_noise_level_that_the_data_refute_is_named():
    assert "refute" in posterior(A, B, sigma=1e-3).message
    assert "refute" not in posterior(A, B, sigma=1e-2, prior=matern(S)).message
    belief = nonlinear_posterior(A.dot, B, 0 * S, prior=matern(S), sigma=1e-3)
    assert belief.stop is Stop.NOISE_UNREACHABLE and "sigma" in belief.message


def test_a_poor_approximation_and_an_unsettled_iteration_are_failures():
    p = fredholm("P4", 50)
    y = np.random.default_rng(1).normal(p.y, 1e-3)
    belief = nonlinear_posterior(p.F, y, p.starts[1], p.jac, prior=matern(p.s))
    assert belief.stop is Stop.NOT_GAUSSIAN and "Laplace" in belief.message
    cut_short = nonlinear_posterior(p.F, y, p.starts[1], p.jac, prior=matern(p.s), max_iter=1)
    assert cut_short.stop is Stop.MAX_ITER and "did not settle" in cut_short.message


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_the_jacobian_may_be_of_any_kind(form):
    belief = nonlinear_posterior(A.dot, B, 0 * S, lambda x: form(A), prior=matern(S))
    assert np.all(
        abs(belief.x - posterior(A, B, prior=matern(S)).x) < 0.05 * belief.standard_errors
    )


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: matern(np.arange(10**6)), "sample_posterior"),
        (lambda: posterior(sparse.eye_array(3000), np.ones(3000)), "sample_posterior"),
        (lambda: matern(S, length=0), "length must be positive"),
        (lambda: matern(S, deviation=[1, 2]), "deviation has 2"),
        (lambda: matern(S, smoothness=-1), "smoothness"),
        (lambda: posterior(A, B, prior=matern(S[1:])), "29 unknowns"),
        (lambda: posterior(A, B, prior=np.eye(30)), "matern or normal"),
        (lambda: posterior(A, B, prior=matern(S), L=np.eye(30)), "only one"),
        (lambda: posterior(np.diff(np.eye(30), axis=0), B[:29], prior=matern(S)), "mean"),
    ],
)
def test_bad_input_is_named(call, says):
    with pytest.raises((ValueError, TypeError), match=says):
        call()


def test_a_gain_that_the_data_cannot_tell_keeps_its_prior_mean():
    """The joint mode is higher by nearly a standard deviation, since it needs a smaller x."""
    s = np.linspace(0, 1, 30)
    A = np.exp(-(np.subtract.outer(s, s) ** 2) / 0.02)
    y = np.random.default_rng(0).normal(A @ np.sin(6 * s), 0.02)
    priors = [matern(s), normal(1, 0.1)]
    belief = nonlinear_posterior(lambda x: x[-1] * A @ x[:-1], y, np.append(s, 1), prior=priors)
    assert belief.success and belief.x[-1] == pytest.approx(1, abs=0.035)
