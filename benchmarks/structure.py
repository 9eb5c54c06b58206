"""What sketching, the FFT and elimination gain over the plain methods."""

from functools import partial

import numpy as np
from numpy.linalg import norm
from phantoms import ellipses
from scipy import linalg, ndimage, signal, sparse
from skimage import data, restoration
from solvers import best_times
from threadpoolctl import threadpool_limits

from lecturelib.krylov import lsqr
from lecturelib.linear import solve_constrained, solve_sketched
from lecturelib.nonlinear import levenberg_marquardt, variable_projection
from lecturelib.regularization import deconvolve, difference

SHAPES = (100_000, 500), (25_000, 500), (100_000, 1000), (100_000, 100), (1_000_000, 10), (5000, 50)


def sketching():
    yield "m × n", "Ours", "Time / LAPACK's", "With two threads", "Error / LAPACK's"
    for m, n in SHAPES:
        rng = np.random.default_rng(0)
        U = linalg.qr(rng.standard_normal((m, n + 1)), mode="economic")[0]
        V = linalg.qr(rng.standard_normal((n, n)))[0]
        A, x = U[:, :n] * np.geomspace(1, 1e-8, n) @ V.T, V.mean(axis=1)
        b = A @ x + 1e-6 * U[:, n]
        jobs = partial(solve_sketched, A, b), partial(linalg.lstsq, A, b, check_finite=False)
        ours, theirs = best_times(*jobs, repeats=2)
        with threadpool_limits(2):
            both = np.divide(*best_times(*jobs, repeats=2))
        errors = norm(jobs[0]().x - x) / norm(jobs[1]()[0] - x)
        yield (
            f"{m:,} × {n:,}",
            f"{ours:.2g} s",
            f"{ours / theirs:.2f}",
            f"{both:.2f}",
            f"{errors:.1f}",
        )


def structure():
    yield "Work", "The plain method", "Time / the plain method's"
    rng, image, psf = np.random.default_rng(0), ellipses(512, 0), np.outer(*2 * [np.hanning(9) / 4])

    def blur(v):
        return ndimage.convolve(v.reshape(512, 512), psf).ravel()

    b, D = rng.normal(blur(image), 0.01), difference((512, 512))
    mirrored = partial(deconvolve, b.reshape(512, 512), psf, boundary="reflect")
    lam = mirrored().lam
    stacked = sparse.linalg.LinearOperator(
        (len(b) + D.shape[0], len(b)),
        lambda v: np.append(blur(v), lam**0.5 * (D @ v)),
        lambda u: blur(u[: len(b)]) + lam**0.5 * (D.T @ u[len(b) :]),
    )
    plain = partial(lsqr, stacked, np.append(b, np.zeros(D.shape[0])), tol=1e-5)
    unknown = partial(deconvolve, b.reshape(512, 512), psf)
    for name, ours in (("a mirrored", mirrored), ("an unknown", unknown)):
        ratio = np.divide(*best_times(ours, plain))
        yield f"`deconvolve`, choosing λ, {name} boundary", "`lsqr` at that one λ", f"{ratio:.2f}"

    A, C = rng.standard_normal((4000, 400)), rng.standard_normal((200, 400))
    y, d = rng.standard_normal(4000), rng.standard_normal(200)
    plain = partial(linalg.lstsq, np.vstack([1e8 * C, A]), np.append(1e8 * d, y))
    ratio = np.divide(*best_times(partial(solve_constrained, A, y, C, d), plain))
    yield (
        "`solve_constrained`, 4000 × 400, 200 constraints",
        "`lstsq` with heavy weights",
        f"{ratio:.2f}",
    )


T = np.linspace(0, 10, 80)


def decays(rates):
    return np.exp(-np.outer(T, rates))


def peaks(places):
    return np.exp(-((T[:, None] - places) ** 2) / 2)


def arrivals(basis, truth, coefficients, start):
    rng, n = np.random.default_rng(0), len(truth)
    exact = basis(np.array(truth)) @ coefficients
    y = rng.normal(exact, 0.003 * abs(exact).max())
    least, rows = variable_projection(basis, y, truth).residual_norm, []
    for _ in range(50):
        x0 = start(rng, n)
        fits = [variable_projection(basis, y, x0)] + [
            levenberg_marquardt(lambda z: basis(z[:n]) @ z[n:] - y, np.append(x0, c), max_iter=500)
            for c in (np.ones(n), np.linalg.lstsq(basis(x0), y)[0])
        ]
        rows.append([fit.residual_norm < 1.001 * least for fit in fits])
    return map(str, np.sum(rows, axis=0))


def separable():
    def rates(rng, n):
        return 10 ** rng.uniform(-1.5, 1.3, n)

    yield (
        "Of 50 initial guesses",
        "`variable_projection`",
        "Plain, from c = 1",
        "Plain, from the best c",
    )
    yield "Two decays", *arrivals(decays, [0.3, 1.2], [500, 400], rates)
    yield "A rise and a decay", *arrivals(decays, [0.3, 1.2], [500, -400], rates)
    yield "Three decays", *arrivals(decays, [0.2, 1, 4], [50, 80, 60], rates)
    yield "Three peaks", *arrivals(peaks, [3, 5, 7.5], [5, -3, 4], lambda g, n: g.uniform(0, 10, n))


def photographs():
    """A crop of scikit-image's photograph, out of focus. The peer is given its best λ."""
    yield "Pixels", "Time", "/ `wiener`'s", "Error / the data's", "The same for `wiener`, padded"
    u = np.arange(-7, 8)
    psf = 1.0 * (np.hypot(u, u[:, None]) < 6)
    psf /= psf.sum()
    for n in (320, 1010):
        scene = (
            ndimage.zoom(data.camera() / 255, 2, order=1)[: n + 14, : n + 14]
            if n > 512
            else data.camera()[: n + 14, : n + 14] / 255
        )
        b = np.random.default_rng(0).normal(signal.fftconvolve(scene, psf, "valid"), 0.003)

        def error(x, scene=scene, b=b):
            return np.linalg.norm(x.reshape(b.shape) - scene[7:-7, 7:-7]) / np.linalg.norm(
                b - scene[7:-7, 7:-7]
            )

        def peer(balance, b=b):
            return restoration.wiener(np.pad(b, 50, "edge"), psf, balance)[50:-50, 50:-50]

        ours, theirs = best_times(partial(deconvolve, b, psf), partial(peer, 0.01))
        best = min(error(peer(balance)) for balance in np.geomspace(1e-4, 1, 9))
        yield (
            f"{n} × {n}",
            f"{ours:.2g} s",
            f"{ours / theirs:.0f}",
            f"{error(deconvolve(b, psf).x):.2f}",
            f"{best:.2f}",
        )
