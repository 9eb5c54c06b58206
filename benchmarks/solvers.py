"""Accuracy, speed and growth of the solvers. Each section yields a heading, then its rows."""

import time
import tracemalloc
from functools import partial
from itertools import product

import numpy as np
from reference import digits, folder
from scipy import interpolate, io, linalg, optimize, sparse
from scipy.sparse.linalg import lsqr as scipy_lsqr
from test_nist_linear import NAMES, linear_case

from lecturelib.fitting import BSplines, fit
from lecturelib.illposed import h1_metric, invert, regularizing_tr
from lecturelib.krylov import lsqr
from lecturelib.linear import solve_exact, solve_qr, solve_refined
from lecturelib.nonlinear import levenberg_marquardt
from lecturelib.problems import add_noise, fredholm, gravimetry, linear_problem
from lecturelib.regularization import TikhonovFamily, estimate_noise, resolution, tikhonov


def best_times(*jobs, repeats=3):
    """The jobs take turns, so that a busy moment does not fall on one of them alone."""
    best = np.full(len(jobs), np.inf)
    for _ in range(repeats):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            with np.errstate(all="ignore"):
                job()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def accuracy():
    yield "Correct digits", "`numpy.linalg.lstsq`", "`solve_qr`", "`solve_refined`", "exact"
    for name in NAMES:
        A, y, certified, _ = linear_case(name)
        answers = (
            np.linalg.lstsq(A, y)[0],
            *(f(A, y).x for f in (solve_qr, solve_refined, solve_exact)),
        )
        yield name, *(f"{max(digits(x, certified), 0):.1f}" for x in answers)


def speed():
    def row(work, peer, ours, *theirs, repeats=7):
        times = best_times(ours, *theirs, repeats=repeats)
        return work, peer, f"{1000 * times[0]:.0f} ms", f"{times[0] / times[1:].min():.2f}"

    yield "Work", "Peer", "Ours", "Ratio"
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((4000, 400)), rng.standard_normal(4000)
    drivers = [partial(linalg.lstsq, A, b, lapack_driver=d) for d in ("gelsd", "gelsy", "gelss")]
    yield row(
        "`solve_qr`, 4000 × 400",
        "SciPy's fastest `lstsq` driver",
        partial(solve_qr, A, b),
        *drivers,
    )

    S, c = (io.mmread(folder("harwell-boeing") / f"illc1033{end}.mtx.gz") for end in ("", "_rhs1"))
    S, c = S.tocsr(), c.ravel()
    theirs = partial(scipy_lsqr, S, c, atol=0, btol=0, conlim=0, iter_lim=1000)
    yield row(
        "`lsqr`, 1000 steps on ILLC1033",
        "SciPy's `lsqr`",
        partial(lsqr, S, c, tol=0, max_iter=1000),
        theirs,
        repeats=9,
    )

    x, knots = np.sort(rng.random(10**6)), BSplines(np.linspace(0, 1, 1000))
    splines = [
        partial(interpolate.make_lsq_spline, x, np.sin(x), knots.T, method=m)
        for m in ("norm-eq", "qr")
    ]
    yield row(
        "Spline fit, 10⁶ points",
        "`make_lsq_spline`'s faster method",
        partial(fit, knots, x, np.sin(x)),
        *splines,
        repeats=4,
    )

    blur, lams = linear_problem("blur", 500), np.geomspace(1e-6, 1, 100)
    sweep = lambda: TikhonovFamily(blur.A, blur.b).solution(lams)  # noqa: E731
    yield row("Tikhonov for 100 λ, n = 500", "one λ", sweep, partial(tikhonov, blur.A, blur.b, 1))

    p = fredholm("P2", 1024)
    solve = partial(regularizing_tr, p.F, add_noise(p.y, 0.04), p.starts[0], p.jac, delta=0.04)
    result = solve()

    def model_only():
        for _ in range(result.nit):
            p.F(result.x), p.jac(result.x)

    yield row("`regularizing_tr`, n = 1024", "its own F and J calls", solve, model_only)
    yield row(
        "the same", "its Cholesky variant", solve, partial(solve, subproblem="cholesky"), repeats=1
    )


def scipy_at_its_best(F, y, x0, jac, delta):
    def discrepancy(intermediate_result):
        if np.linalg.norm(intermediate_result.fun) <= 1.5 * delta:
            raise StopIteration

    return optimize.least_squares(
        lambda x: F(x) - y, x0, jac, tr_solver="lsmr", callback=discrepancy
    )


def illposed():
    yield (
        "Error, Jacobians, time",
        "SciPy, `lsmr`",
        "`regularizing_tr`",
        "with `h1_metric`",
        "`invert`",
        "`invert`, no δ",
        "`invert`, no δ, `h1_metric`",
    )
    for delta, p in product((1e-2, 1e-6), map(fredholm, ("P1", "P2", "P3", "P4"))):
        M, cells = h1_metric(p.s), []
        cases = [(add_noise(p.y, delta, seed), x0) for x0 in p.starts for seed in range(2)]
        for method in (
            scipy_at_its_best,
            regularizing_tr,
            partial(regularizing_tr, metric=M),
            invert,
            lambda *problem, delta: invert(*problem),
            lambda *problem, delta, M=M: invert(*problem, metric=M),
        ):
            start = time.perf_counter()
            runs = [method(p.F, y, x0, p.jac, delta=delta) for y, x0 in cases]
            each = 1000 * (time.perf_counter() - start) / len(runs)
            error = np.exp(np.mean(np.log([p.error(run.x) for run in runs])))
            cells.append(f"{error:.2g}, {np.mean([run.njev for run in runs]):.0f}, {each:.0f} ms")
        yield f"{p.name}, δ = {delta:g}", *cells


def growth():
    rng = np.random.default_rng(0)

    def dense(solve, m):
        return partial(solve, rng.standard_normal((m, 100)), rng.standard_normal(m))

    def spline(m):
        x = np.linspace(0, 1, m)
        return partial(fit, BSplines(x[::1000].tolist() + [1]), x, np.sin(x))  # noqa: RUF005

    def krylov(n):
        A = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n), format="csr")
        return partial(lsqr, A, rng.standard_normal(n), max_iter=50)

    def marquardt(m):
        t = np.linspace(0, 4, m)
        return partial(
            levenberg_marquardt,
            lambda x: x[0] * np.exp(x[1] * t) - np.exp(-t) - np.sin(99 * t) / 99,
            [2, -2],
        )

    def survey(n):
        p = gravimetry(round(n**0.5))
        delta = 0.01 * np.linalg.norm(p.y)
        return partial(regularizing_tr, p.F, add_noise(p.y, delta), 0 * p.y, p.jac, delta=delta)

    def integral(n):
        p, delta = fredholm("P2", n), 0.01 * (n / 64) ** 0.5
        return partial(
            regularizing_tr,
            p.F,
            add_noise(p.y, delta),
            p.starts[0],
            p.jac,
            delta=delta,
            subproblem="cgls",
        )

    def decay(m):
        A = np.exp(-np.linspace(0, 3, m)[:, None] / np.geomspace(1e-3, 10, 100))
        return A, add_noise(A @ np.exp(-(np.linspace(-5, 5, 100) ** 2)), 0.01 * m**0.5)

    def signed(m):
        return partial(tikhonov, *decay(m), "auto", bounds=(0, np.inf))

    def inversion(n):
        p = fredholm("P2", n)
        return partial(invert, p.F, add_noise(p.y, 0.01 * (n / 64) ** 0.5), p.starts[0], p.jac)

    yield "At ten times the size", "From", "The method needs", "Time", "Memory", "Then takes"
    for name, make, size, needs in (
        ("`solve_qr`, rows", partial(dense, solve_qr), 4000, 10),
        ("`solve_refined`, rows", partial(dense, solve_refined), 1000, 10),
        ("Spline fit, points and knots", spline, 10**6, 10),
        ("`lsqr`, 50 steps, unknowns", krylov, 10**5, 10),
        ("`levenberg_marquardt`, data", marquardt, 10**4, 10),
        ("`regularizing_tr`, matrix-free, unknowns", survey, 4000, 13),
        ("`regularizing_tr`, dense Jacobian, unknowns", integral, 128, 100),
        ("`estimate_noise`, rows", lambda m: partial(estimate_noise, *decay(m)), 1024, 10),
        ('`tikhonov`, `"auto"`, x ≥ 0, rows', signed, 1024, 10),
        ("`resolution`, rows", lambda m: partial(resolution, decay(m)[0], 1, 1), 1024, 10),
        ("`invert`, no δ, unknowns and data", inversion, 64, 1000),
    ):
        jobs, peaks = [make(size), make(10 * size)], []
        for job in jobs:
            tracemalloc.start()
            job()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        times = best_times(*jobs, repeats=1)
        yield (
            name,
            f"{size:,}",
            f"× {needs}",
            f"× {times[1] / times[0]:.0f}",
            f"× {peaks[1] / peaks[0]:.0f}",
            f"{1000 * times[1]:.0f} ms",
        )
