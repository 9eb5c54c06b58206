"""Tomography and denoising beside scikit-image and PyLops, and the coverage of error bars."""

import time

import numpy as np
import pylops
from numpy.linalg import norm
from phantoms import coarsened, ellipses, measured
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator
from skimage.data import camera
from skimage.restoration import denoise_tv_chambolle
from skimage.transform import iradon_sart
from test_tomography import coverage

from lecturelib.problems import mri, parallel_beam
from lecturelib.regularization import total_variation

ANGLES = np.arange(0.0, 180, 3)


def counted(A):
    calls = []
    return LinearOperator(A.shape, lambda v: calls.append(1) or A @ v, A.T.dot, dtype=float), calls


def ours(A, b, truth):
    operator, calls = counted(A)
    start = time.process_time()
    x = total_variation(operator, b, truth.shape, bounds=(0, np.inf)).x
    return norm(x - truth.ravel()), len(calls), time.process_time() - start


def sart(A, b, truth):
    """With x ≥ 0, at its best sweep. A sweep costs one product with A and one with Aᵀ."""
    image, rows, start = None, [], time.process_time()
    while len(rows) < 2 or rows[-1][0] < rows[-2][0]:
        image = iradon_sart(b.reshape(len(ANGLES), -1).T, ANGLES, image, clip=(0, np.inf))
        rows.append((norm(image - truth), len(rows) + 1, time.process_time() - start))
    return min(rows)


def split_bregman(A, b, truth):
    """At its best weight on a grid of factors of 2, clipped at 0. Only that run is counted.

    A large image takes minutes for each weight, so it gets only the first guess.
    """
    D = [pylops.FirstDerivative(truth.shape, axis, kind="backward") for axis in (0, 1)]

    def run(mu):
        operator, calls = counted(A)
        options = {"niter_outer": 20, "niter_inner": 3, "mu": mu, "epsRL1s": [1, 1], "iter_lim": 5}
        start = time.process_time()
        x = pylops.optimization.sparsity.splitbregman(
            pylops.aslinearoperator(operator), b, D, tol=1e-6, **options
        )[0]
        return norm(np.maximum(x, 0) - truth.ravel()), len(calls), time.process_time() - start

    mu = 0.1 * (255 / len(truth)) ** 1.5
    best = run(mu)
    for factor in (2, 1 / 2) if len(truth) < 500 else ():
        while (trial := run(mu * factor)) < best:
            best, mu = trial, mu * factor
    return best


def head(n):
    fine = ndimage.zoom(mri(), n / 256, order=1)
    return fine * (np.hypot(*np.ogrid[-1 : 1 : n * 1j, -1 : 1 : n * 1j]) < 0.98)


def tomography(cases):
    yield "Error, products, time", "`total_variation`", "SART", "Split Bregman"
    for name, fine in cases:
        truth, b = coarsened(fine, 2), measured(fine, 2, ANGLES, 0.01)
        A = parallel_beam(len(truth), ANGLES)
        rows = [method(A, b, truth) for method in (ours, sart, split_bregman)]
        cells = [f"{error / norm(truth):.1%}, {calls}, {took:.1f} s" for error, calls, took in rows]
        yield f"{name}, {len(truth)}²", *cells


def images():
    """The sides are odd, so that scikit-image's centre is the same as ours."""
    yield from tomography([("Head", head(510)), ("Ellipses", ellipses(510, 1))])


def large_images():
    yield from tomography([("Ellipses", ellipses(1614, 1))])


def denoising():
    """At a given λ. Chambolle's method stops by its own rule, and then at our objective."""
    yield "Error, time", "`total_variation`", "Chambolle", "Chambolle, to our objective"
    for n in (255, 807):
        yield f"Ellipses, {n}²", *denoised(ellipses(n, 1), lam=0.2)
    yield "A photograph, 512²", *denoised(camera() / 255, lam=0.16)


def denoised(truth, lam):
    b = np.random.default_rng(0).normal(truth, 0.1)
    identity = sparse.eye_array(b.size, format="csr")

    def timed(method):
        start = time.process_time()
        x = method().reshape(b.shape)
        took = time.process_time() - start
        down, across = (np.diff(x, axis=k, append=x.take([-1], k)) for k in (0, 1))
        objective = norm(x - b) ** 2 + lam * np.hypot(down, across).sum()
        return objective, f"{norm(x - truth) / norm(truth):.1%}, {took:.3f} s"

    goal, our_cell = timed(lambda: total_variation(identity, b.ravel(), b.shape, lam).x)
    _, their_cell = timed(lambda: denoise_tv_chambolle(b, lam / 2))
    for steps in (10, 15, 20, 30, 45, 70, 100, 150, 220):
        objective, cell = timed(lambda k=steps: denoise_tv_chambolle(b, lam / 2, 0, k))
        if objective <= goal:
            break
    return our_cell, their_cell, cell


def regions():
    yield "Coverage", "10 views all round", "20 views within ±50°"
    for name, make in (("Head", lambda _: head(256)), ("Ellipses", lambda k: ellipses(256, k))):
        geometries = np.arange(0, 180, 18), np.linspace(-50, 50, 20)
        shares = [np.mean([coverage(make(k), a, k) for k in range(20)]) for a in geometries]
        yield name, *(f"{share:.0%}" for share in shares)
