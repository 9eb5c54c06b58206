"""Curve fits beside SciPy's: on NIST's problems, from poor guesses, and with many unknowns."""

from functools import partial

import numpy as np
from bounded_fits import FAMILIES, POSITIVE, bounded_fit
from numpy import exp
from reference import digits
from scipy import optimize, sparse
from solvers import best_times
from test_nist_nonlinear import MODELS, nonlinear_case

from lecturelib.nonlinear import levenberg_marquardt
from lecturelib.nonlinear.derivatives import complex_step

TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 5000}


def scipys(method, residual, x0, jac, **options):
    """Central differences with this step give SciPy its most digits."""
    differences = {"jac": "3-point", "diff_step": 6e-6}
    options = TIGHT | ({"jac": jac} if jac else differences) | options
    return optimize.least_squares(residual, x0, method=method, **options)


class Counted:
    """A function that counts its calls, since SciPy's `nfev` leaves out those for differences."""

    def __init__(self, function):
        self.function = function
        self.calls = 0

    def __call__(self, x):
        self.calls += 1
        return self.function(x)


FITTERS = {
    "MINPACK": partial(scipys, "lm"),
    "SciPy's `trf`": partial(scipys, "trf"),
    "`levenberg_marquardt`": levenberg_marquardt,
    "the same, `bend=False`": partial(levenberg_marquardt, bend=False),
}


def nist():
    cases = [nonlinear_case(name) for name in MODELS]
    runs = [(residual, x0, answer) for residual, starts, answer, _ in cases for x0 in starts]
    found = {}

    def fit_all(name, given):
        found[name, given] = [
            FITTERS[name](residual, x0, partial(complex_step, residual) if given else None)
            for residual, x0, _ in runs
        ]

    def calls(name):
        counted = [(Counted(residual), x0) for residual, x0, _ in runs]
        with np.errstate(all="ignore"):
            for residual, x0 in counted:
                FITTERS[name](residual, x0, None)
        return sum(residual.calls for residual, _ in counted)

    yield "Solver", "Jacobian", "6 digits", "9 digits", "Jacobians, or calls", "Time / MINPACK's"
    for given in (True, False):
        times = best_times(*(partial(fit_all, name, given) for name in FITTERS), repeats=9)
        for name, seconds in zip(FITTERS, times):
            results = found[name, given]
            correct = np.array([digits(r.x, run[2]) for r, run in zip(results, runs)])
            yield (
                name,
                "given" if given else "differences",
                str(sum(correct >= 6)),
                str(sum(correct >= 9)),
                f"{sum(r.njev for r in results):,}" if given else f"{calls(name):,}",
                f"{seconds / times[0]:.2f}",
            )


T = np.linspace(0.2, 12, 40)
# The model and its true parameters, of which the first is an amplitude.
CURVES = [
    (lambda x: x[0] * exp(-x[1] * exp(-x[2] * T)), [50, 6, 0.5]),  # Gompertz
    (lambda x: x[0] * (exp(-x[1] * T) - exp(-x[2] * T)), [9, 0.2, 1.5]),  # Bateman
    (lambda x: x[0] * exp(-((T / x[1]) ** x[2])) + x[3], [2, 3, 0.7, 0.1]),  # stretched decay
    (lambda x: x[0] * T**3 / (exp(T / x[1]) - 1), [0.4, 1.2]),  # Planck
    (lambda x: x[0] * exp(-(np.log(T / x[1]) ** 2) / x[2]) + x[3], [700, 4, 0.5, 30]),  # log-normal
    (lambda x: x[0] * T / (x[1] + T + T**2 / x[2]), [20, 1.5, 6]),  # Haldane
]


def careless_fits():
    """The amplitude starts up to 10⁴ times too small or 100 too large, and the rest within 4."""
    rng = np.random.default_rng(0)
    for model, truth in CURVES * 50:
        y = model(truth) + 0.02 * np.ptp(model(truth)) * rng.standard_normal(len(T))
        x0 = truth * 4 ** rng.uniform(-1, 1, len(truth))
        x0[0] = truth[0] * 10 ** rng.uniform(-4, 2)

        def residual(x, model=model, y=y):
            return model(x) - y

        yield residual, x0, np.linalg.norm(scipys("trf", residual, truth, None).fun)


def starts():
    yield "300 poor initial guesses", "Best fit", "Worse, as a failure", "Worse, as a success"
    with np.errstate(all="ignore"):
        fits = list(careless_fits())
        for name, fitter in FITTERS.items():
            counts = [0, 0, 0]
            for residual, x0, least in fits:
                result = fitter(residual, x0, None)
                best = np.linalg.norm(residual(result.x)) <= least * (1 + 1e-6)
                counts[0 if best else 1 + result.success] += 1
            yield name, *map(str, counts)


def bounded():
    options = {"bounds": POSITIVE, "max_nfev": 200}
    fitters = {
        "SciPy's `trf`": partial(scipys, "trf", jac=None, **options),
        'with `x_scale="jac"`': partial(scipys, "trf", jac=None, x_scale="jac", **options),
        "`levenberg_marquardt`": partial(levenberg_marquardt, bounds=POSITIVE, max_iter=200),
    }
    yield "Best fits of 30 (worse ones called a success)", *fitters
    for family in FAMILIES:
        best, false = np.zeros((2, len(fitters)), int)
        for residual, n, least in (bounded_fit(family, seed) for seed in range(30)):
            for k, fitter in enumerate(fitters.values()):
                with np.errstate(all="ignore"):
                    result = fitter(residual, np.ones(n))
                    is_best = np.linalg.norm(residual(result.x)) <= 1.0001 * least
                best[k] += is_best
                false[k] += result.success and not is_best
        yield family, *(f"{good} ({bad})" for good, bad in zip(best, false))


def bundle(points, cameras=30, views=4):
    """Bundle adjustment: points in space, seen by cameras whose positions are uncertain too."""
    rng = np.random.default_rng(0)
    truth = np.r_[rng.uniform(-1, 1, (points, 3)), rng.uniform(-3, 3, (cameras, 3)) - [0, 0, 8]]
    point = np.repeat(np.arange(points), views)
    camera = points + np.argsort(rng.random((points, cameras)))[:, :views].ravel()
    identity = sparse.eye_array(len(truth), format="csr")
    offsets = sparse.kron(identity[point] - identity[camera], sparse.eye_array(3), format="csr")
    priors = 0.01 * sparse.eye_array(truth.size, format="csr")[3 * points :]

    def images(x):
        d = (offsets @ x).reshape(-1, 3)
        return np.r_[(d[:, :2] / d[:, 2:]).ravel(), priors @ x]

    def jac(x):
        u, v, w = (offsets @ x).reshape(-1, 3).T
        blocks = np.array([[1 / w, 0 * w, -u / w**2], [0 * w, 1 / w, -v / w**2]])
        layout = np.arange(len(w)), np.arange(len(w) + 1)
        projection = sparse.bsr_array((blocks.transpose(2, 0, 1), *layout)).tocsr()
        return sparse.vstack([projection @ offsets, priors], format="csr")

    y = images(truth.ravel())
    y += 1e-3 * rng.standard_normal(len(y))
    return lambda x: images(x) - y, truth.ravel() + 0.2 * rng.standard_normal(truth.size), jac


def large():
    yield "Bundle adjustment, unknowns", "Ours", "Time / SciPy's", "‖r‖ / SciPy's"
    for points in (2970, 29970):
        residual, x0, jac = bundle(points)
        ours = partial(levenberg_marquardt, residual, x0, jac)
        theirs = partial(optimize.least_squares, residual, x0, jac, x_scale="jac", ftol=1e-8)
        times = best_times(ours, theirs)
        ratio = ours().residual_norm / np.linalg.norm(theirs().fun)
        yield f"{len(x0):,}", f"{times[0]:.2f} s", f"{times[0] / times[1]:.2f}", f"{ratio:.6f}"
