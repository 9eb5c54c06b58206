"""The input rules, one test each, for every public function that takes arrays."""

import importlib
import inspect
import re
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import rngs

from lecturelib import (
    Result,
    fitting,
    illposed,
    krylov,
    linear,
    nonlinear,
    problems,
    regularization,
)

# Whole numbers, so that every form of them holds exactly the same values.
A = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 5], [2, 0, 1], [1, 1, 1]])
B, X, M = np.array([5.0, 6, 7, 3, 4]), np.array([1.0, 2, 3]), np.diag([1.0, 2, 3])
SYSTEM, GRID = {"A": A, "b": B}, np.array([0.0, 1, 2, 4, 7])


def model(x):
    return A @ x + x[0] ** 2 / 10


PRIOR = regularization.normal(X, 1)
FIT = {"residual": lambda x: model(x) - B, "x0": X}
ILL_POSED = {"F": model, "y": B, "x0": X, "delta": 0.5, "metric": M, "max_iter": 5}
CALLS = {
    **dict.fromkeys(
        """solve_normal solve_qr solve_svd solve_refined solve_exact solve_sketched
        perturbation_bound picard cgls lsqr""".split(),
        SYSTEM,
    ),
    **{
        name: {"A": A}
        for name in """condition_number gram_schmidt householder_qr
        householder_steps givens_qr adjoint_mismatch""".split()
    },
    **dict.fromkeys(["gauss_newton", "newton", "levenberg_marquardt"], FIT),
    **dict.fromkeys(
        """regularizing_tr standard_tr regularizing_lm landweber
        newton_cg irgn elliptical_tr inexact_lm""".split(),
        ILL_POSED,
    ),
    "invert": ILL_POSED | {"weights": B},
    "fit_model": {
        "model": lambda t, *x: model(np.array(x)) + t,
        "t": GRID,
        "y": B,
        "x0": X,
        "sigma": B,
    },
    "posterior": SYSTEM | {"weights": B},
    "nonlinear_posterior": {"F": model, "y": B, "x0": X, "prior": PRIOR, "sigma": B},
    "matern": {"s": GRID, "mean": B, "deviation": B},
    "normal": {"mean": X, "deviation": X},
    "estimate_noise": SYSTEM | {"weights": B},
    "resolution": {"A": A, "lam": 1, "delta": 1, "L": M, "weights": B},
    "reflector": {"a": X},
    "fit": {"basis": fitting.BSplines([0, 7]), "x": GRID, "y": B, "weights": B, "lam": 1},
    "BSplines": {"knots": GRID},
    "Hats": {"knots": GRID},
    "tsvd": SYSTEM | {"k": 2},
    "tikhonov": SYSTEM | {"lam": 1, "L": M, "weights": B},
    "TikhonovFamily": SYSTEM | {"L": M, "weights": B},
    "edge_prior": {"x": X, "threshold": 1},
    "mlsqr": SYSTEM | {"M": M},
    "hybrid_lsqr": SYSTEM | {"M": M, "delta": 1},
    "lagged_diffusivity": SYSTEM | {"delta": 1},
    "total_variation": SYSTEM | {"shape": 3, "lam": 1, "weights": B},
    "sample_posterior": SYSTEM | {"lam": 1, "L": M, "weights": B, "count": 2},
    "kaczmarz": SYSTEM | {"weights": B, "max_iter": 3},
    "parallel_beam": {"n": 3, "angles": GRID},
    "filtered_back_projection": {"sinogram": A, "angles": GRID},
    "solve_constrained": SYSTEM | {"C": A[:2], "d": X[:2], "weights": B},
    "variable_projection": {"basis": lambda x: np.exp(-np.outer(GRID, x[:1])), "y": B, "x0": X[:1]},
    "deconvolve": {"b": B, "psf": np.array([1.0, 4, 1]), "lam": 1},
    "golub_kahan": SYSTEM | {"k": 2, "M": M},
    "jacobian": {"residual": model, "x": X},
    "check_jacobian": {"residual": A.dot, "jac": lambda x: A, "x": X},
    "solve_subproblem": {"J": A, "r": B, "radius": 1},
    "l2_metric": {"axes": GRID},
    "h1_metric": {"axes": GRID},
    "add_noise": {"y": B, "delta": 1},
    "blurred_image": {"image": A},
}
# These take no arrays, or are results.
OTHERS = """rotation Basis Chebyshev Fit Functions Harmonics Monomials Picard difference
    JacobianCheck ModelFit Resolution Trial Prior Posterior PosteriorSamples
    CurveProblem Diffusion diffusion pelts
    Gravimetry IntegralEquation LinearProblem co2 curve_problem fredholm gravimetry
    linear_problem longley mri apoferritin fluorescence needle sounding read_table""".split()
PACKAGES = (linear, fitting, regularization, krylov, nonlinear, illposed, problems)
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
ARGUMENTS = [
    (name, k)
    for name, given in CALLS.items()
    for k, v in given.items()
    if isinstance(v, np.ndarray)
]
every_array = pytest.mark.parametrize(("name", "argument"), ARGUMENTS)


def call(name, **changes):
    """What the function returns, reduced to one array."""
    given = CALLS[name] | changes
    axes = [given.pop("axes")] if "axes" in given else []
    value = PUBLIC[name](*axes, **given)
    if inspect.isgenerator(value):
        value = list(value)[-1]
    if isinstance(value, regularization.TikhonovFamily):
        value = value.solution(1)
    if isinstance(value, regularization.Prior):
        value = value.sample()
    for attribute in ("x", "ratios", "coefficients", "x_true", "knots", "wrong", "kernels"):
        value = getattr(value, attribute, value)
    parts = value if isinstance(value, tuple) else [value]
    return np.concatenate([np.ravel(p.toarray() if sparse.issparse(p) else p) for p in parts])


@cache
def plain_result(name):
    return call(name)


def test_every_public_name_is_listed_and_documented():
    assert sorted([*CALLS, *OTHERS]) == sorted(PUBLIC)
    assert all(inspect.getdoc(value) for value in PUBLIC.values())
    assert importlib.import_module("lecturelib").__all__ == ["Result", "Step", "Stop"]


def read_only(v):
    v = v.copy()
    v.flags.writeable = False
    return v


@every_array
def test_every_form_gives_the_same_result_and_is_left_unchanged(name, argument):
    clean, want = CALLS[name][argument], plain_result(name)
    forms = [
        clean.tolist(),
        clean.astype(np.int8),
        clean.astype(np.float32),
        clean.reshape(len(clean), -1),
        pd.DataFrame(clean, index=range(len(clean), 0, -1)),
        pd.Series(clean) if clean.ndim == 1 else np.asfortranarray(clean),
        np.repeat(clean, 2, axis=0)[::2],
        read_only(clean),
        copy := clean.copy(),
    ]
    for form in forms:
        assert_array_equal(call(name, **{argument: form}), want)
    assert_array_equal(copy, clean)


def spoiled(v, value):
    v = v.copy()
    v.flat[-1] = value
    return v


@every_array
@pytest.mark.parametrize(
    "fault",
    [
        partial(spoiled, value=np.nan),
        partial(spoiled, value=-np.inf),
        lambda v: np.ma.masked_equal(v, v.flat[0]),
        lambda v: v + 1j,
        lambda v: v[:0],
        lambda v: v.astype(str),
        lambda v: np.ones((2, 2, 2, 2)),
    ],
    ids=["nan", "inf", "masked", "complex", "empty", "text", "dimensions"],
)
def test_a_bad_array_is_named(name, argument, fault):
    with pytest.raises((ValueError, TypeError), match=rf"\b{argument}\b"):
        call(name, **{argument: fault(CALLS[name][argument])})


@pytest.mark.parametrize(
    ("name", "argument"),
    [
        a
        for a in ARGUMENTS
        if a[1] in ("b", "r", "d", "weights", "M", "metric") or a == ("fit", "y")
        if a[0] != "deconvolve"
    ],
)
def test_a_mismatched_shape_is_named(name, argument):
    with pytest.raises(ValueError, match=rf"\b{argument}\b"):
        call(name, **{argument: CALLS[name][argument][:-1]})


def options(name):
    """The arguments that are a number, or None, by their annotations."""
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    return [
        p.name
        for p in parameters
        if re.search(r"\b(int|float)\b", str(p.annotation))
        and "ndarray" not in str(p.annotation)
        and "Array" not in str(p.annotation)
    ]


@pytest.mark.parametrize(
    ("name", "option"), [(name, option) for name in CALLS for option in options(name)]
)
@pytest.mark.parametrize("value", [-1, np.nan, "one"])
def test_an_option_out_of_range_is_named(name, option, value):
    needed = {"tikhonov": {"lam": "discrepancy"}, "tsvd": {"k": "discrepancy"}}.get(name, {})
    extra = needed | {"delta": 1} if option in ("tau", "delta") else {}
    with pytest.raises((ValueError, TypeError), match=rf"\b{option}\b"):
        call(name, **extra | {option: value})


@pytest.mark.parametrize(
    "name", [name for name, given in CALLS.items() if "x0" in given and "basis" not in given]
)
def test_a_jacobian_of_the_wrong_shape_is_named(name):
    with pytest.raises(ValueError, match=r"jac\((t, \*)?x\) has shape \(3, 5\)"):
        call(name, jac=lambda *x: A.T)


LINEAR = [
    name
    for name, given in CALLS.items()
    if {"A", "b"} <= set(given) and isinstance(PUBLIC[name](**given), Result)
]


@pytest.mark.parametrize("name", LINEAR)
@given(rng=rngs)
def test_units_and_the_order_of_the_data_do_not_matter(name, rng):
    size, order = 10.0 ** rng.choice([-12, 12]), rng.permutation(5)
    if name == "kaczmarz":  # Its iterates follow the order of the rows.
        order.sort()
    weights = {"weights": B[order]} if "weights" in CALLS[name] else {}
    scaled = {
        k: size**power * CALLS[name][k]
        for k, power in (("delta", 1), ("lam", 2))
        if k in CALLS[name]
    }
    x = call(name, A=size * A[order], b=size * B[order], **scaled | weights)
    assert_allclose(x, plain_result(name), rtol=1e-6)


@pytest.mark.parametrize("name", LINEAR)
@given(rng=rngs)
def test_dependent_columns_give_a_finite_answer_or_name_another_solver(name, rng):
    deficient = A[:, :2] @ rng.integers(1, 4, (2, 3))
    try:
        x = call(name, A=deficient, **{"k": 1} if name == "tsvd" else {})
    except np.linalg.LinAlgError as error:
        assert "solve_qr" in str(error)
    else:
        assert np.abs(x).max() < 100


@pytest.mark.parametrize("name", "solve_normal solve_qr solve_svd picard tsvd tikhonov".split())
def test_a_problem_too_large_for_memory_is_refused_at_once(name):
    for huge in (sparse.eye_array(10**6), np.broadcast_to(1.0, (10**6, 10**6))):
        with pytest.raises(MemoryError, match="lsqr"):
            call(name, A=huge, b=np.ones(10**6))


def test_a_dense_nonlinear_step_too_large_for_memory_is_refused_at_once():
    ones, jac = np.ones(10**6), lambda x: sparse.eye_array(10**6)
    for options in ({}, {"jac": jac, "subproblem": "svd"}):
        with pytest.raises(MemoryError, match=r"(?i)cgls"):
            illposed.regularizing_tr(np.negative, ones, ones, delta=1, **options)
