# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: nbgrader,slideshow,tags,deletable,editable,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: lecturelib,-jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Exercises 20. Structure
#
# These go with [lesson 20](../../notebooks/20_structure.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 18 points. If the
# lesson felt hard, begin with problem 7, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and
# `lecturelib solution 20 1` the worked solution of problem 1. In a cell, import `solution` from
# `lecturelib.teaching`, and run `solution(20, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy import sparse

from lecturelib.teaching import expect, expect_close, figure, without

# %% [markdown]
# ## 1. A moving camera
#
# *Derive · easy · 2 points*
#
# A periodic signal of 12 samples is blurred by the mean of 4 neighbours, so
# $h = (¼, ¼, ¼, ¼, 0, \dots, 0)$. On paper, find the `rank` of the circulant matrix. Then find
# `steps`, the number of steps in which the error bound of sketched LSQR falls by a factor of
# $10^{12}$, if the sketch has $100n$ rows.
#
# <details><summary>Hint</summary>
#
# $\hat h(\omega)$ is a geometric sum. At which of the twelve $\omega = 2\pi k/12$ does it vanish?
# For the second part, what is $\varepsilon$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "moving_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The sum vanishes where exp(4iω) = 1 and ω ≠ 0, which is at k = 3, 6 and 9.
rank = 9
# The distortion is 0.1, so each step gains a digit.
steps = 12
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "moving", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
gains = abs(np.fft.fft(np.ones(4), 12))
expect_close("rank", rank, np.sum(gains > 1e-9), mistakes={"A constant signal is not lost.": 8})
expect_close("steps", steps, 12, mistakes={"The distortion is the root of n/s.": 6})
### BEGIN HIDDEN TESTS
# Input: the error bound after that many steps
expect_close("The error after those steps", 1e12 * 0.1**steps, 1)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. Two blurs are better than one
#
# *Implement · medium · 3 points*
#
# Two exposures of one periodic signal have different blurs. Write `combine(b1, h1, b2, h2, lam)`,
# which minimizes $\|h_1 * x - b_1\|^2 + \|h_2 * x - b_2\|^2 + \lambda\|x\|^2$. All the vectors have
# one length, and each $h$ is the first column of its circulant matrix. Return a real vector.
# Marking uses a million samples.
#
# <details><summary>Hint</summary>
#
# Write the normal equations for one frequency. Each blur can fill in the other's zeros.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "combine_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def combine(b1, h1, b2, h2, lam):
    ### BEGIN SOLUTION
    # The transpose of a convolution has the conjugate gains.
    B1, H1, B2, H2 = np.fft.fft([b1, h1, b2, h2])
    return np.fft.ifft((H1.conj() * B1 + H2.conj() * B2) / (abs(H1) ** 2 + abs(H2) ** 2 + lam)).real
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "combine", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
from scipy.linalg import circulant

b1, h1, b2, h2 = np.random.default_rng(0).standard_normal((4, 9))
A1, A2 = circulant(h1), circulant(h2)
normal = A1.T @ A1 + A2.T @ A2 + 0.5 * np.eye(9)
slips = {
    "The transpose needs the conjugate.": np.linalg.solve(normal, A1 @ b1 + A2 @ b2),
    "In this course λ is not squared.": np.linalg.solve(normal - np.eye(9) / 4, A1.T @ b1 + A2.T @ b2),
}
got = combine(b1, h1, b2, h2, 0.5)
expect(np.isrealobj(got), "Return a real vector.")
expect_close("x", got, np.linalg.solve(normal, A1.T @ b1 + A2.T @ b2), mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: a million samples, with two blurs that each lose some frequencies, and another λ
(b1, b2), (h1, h2) = np.random.default_rng(1).standard_normal((2, 2**20)), np.zeros((2, 2**20))
h1[:2], h2[:3] = 1, 1
x = np.ravel(combine(b1.copy(), h1, b2.copy(), h2, 0.1))
r1, r2 = b1 - x - np.roll(x, 1), b2 - x - np.roll(x, 1) - np.roll(x, 2)
pull = r1 + np.roll(r1, -1) + r2 + np.roll(r2, -1) + np.roll(r2, -2)
expect_close("λx, which should balance the transposed residuals,", 0.1 * x, pull, rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. Two pieces that meet
#
# *Implement · medium · 3 points*
#
# We fit one parabola to the data with $t <$ `knot`, and another to the rest. The unknowns are the
# coefficients of $1$, $t$ and $t^2$ for the first, and then for the second. Write `joint(knot)`,
# which returns `C` and `d` such that $Cx = d$ says that the two have the same value and the same
# slope at the knot, and that the first passes through $(0, 1)$.
#
# <details><summary>Hint</summary>
#
# Each condition is one row. Their order and their scale do not matter.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "joint_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def joint(knot):
    ### BEGIN SOLUTION
    # With these constraints the fit is a quadratic spline. B-splines are a basis of C's null space.
    value, slope = np.array([1, knot, knot**2]), np.array([0, 1, 2 * knot])
    return np.array([[*value, *-value], [*slope, *-slope], np.eye(6)[0]]), np.array([0, 0, 1])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "joint", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_joint(knot):
    C, d = map(np.asarray, joint(knot))
    d = d.ravel()
    expect(
        C.shape == (3, 6) and d.shape == (3,),
        "C needs three rows and six columns, and d three entries.",
    )
    expect(np.linalg.matrix_rank(C) == 3, "The three conditions must be independent.")
    for linear, square, bend, hint in (
        (0, 0, 0, "The constant 1 meets all three conditions, but not yours."),
        (1, 2, 0, "Two equal parabolas through (0, 1) meet all three conditions, but not yours."),
        (1, 0, 0, "Two equal lines through (0, 1) meet all three conditions, but not yours."),
        (0, 0, 1, "Adding (t − knot)² to the second changes neither its value nor its slope there."),
    ):
        first = np.array([1, linear, square])
        second = first + bend * np.array([knot**2, -2 * knot, 1])
        expect(np.allclose(C @ np.append(first, second), d), hint)


check_joint(3.0)
### BEGIN HIDDEN TESTS
# Input: a negative knot
check_joint(-0.7)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. A thousand decays
#
# *Implement · hard · 3 points*
#
# Each column of `Y` is a sum of decays, with the same rates `k` and its own amplitudes. Write
# `shared_residual(k, t, Y)`, the residual (model minus data, shaped like `Y`) after all the
# amplitudes have been eliminated. It must also work if two rates are equal. Use no loop over the
# columns, and no solver from `lecturelib`.
#
# <details><summary>Hint</summary>
#
# `np.linalg.lstsq` takes many right-hand sides. What would the plain fit's Jacobian look like, with
# 1,000 columns in `Y`?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "shared_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def shared_residual(k, t, Y):
    ### BEGIN SOLUTION
    # One factorization serves every column, and the nonlinear search has only len(k) unknowns. The
    # SVD in lstsq drops a repeated column, where plain QR would invent a direction for it.
    basis = np.exp(-np.outer(t, k))
    return basis @ np.linalg.lstsq(basis, Y)[0] - Y
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "shared", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_shared(k, columns):
    t, Y = np.linspace(0, 4, 12), np.random.default_rng(columns).standard_normal((12, columns))
    Q = np.linalg.qr(np.exp(-np.outer(t, np.unique(k)))).Q
    with without("variable_projection", "solve_qr", "solve_svd", "tikhonov", "tsvd"):
        got = shared_residual(np.array(k), t, Y)
    want = Q @ (Q.T @ Y) - Y
    hint = "Two equal rates span only one direction." if len(set(k)) < len(k) else "A decay is exp(−kt)."
    expect_close(
        "The residual", got, want, mistakes={"A residual is model minus data.": -want}, hint=hint
    )


def calls_for(columns):
    import sys

    events, previous = [], sys.getprofile()
    k, t, Y = np.array([0.5, 2.0]), np.linspace(0, 4, 12), np.ones((12, columns))
    sys.setprofile(lambda frame, event, _: events.append(event))
    try:
        shared_residual(k, t, Y)
    finally:
        sys.setprofile(previous)
    return events.count("call") + events.count("c_call")


check_shared([0.5, 2.0], 3)
check_shared([0.5, 0.5], 3)
expect(calls_for(300) < calls_for(3) + 200, "You loop over the columns. Solve for all of them at once.")
### BEGIN HIDDEN TESTS
# Input: 1,000 columns and four rates, of which two are equal
check_shared([0.1, 1.0, 3.0, 1.0], 1000)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. The sketch without signs
#
# *Debug · medium · 3 points*
#
# `faulty_sketch(A, d, rng)` adds each row of $A$ to one of $d$ rows, which is known as a
# CountSketch. It passed a test on a Gaussian matrix. But it is no embedding for a matrix with a
# column of ones, and it has a second fault, of scale. Write `count_sketch(A, d, rng)`, for which
# the mean of $\|SAx\|^2$ over the draws is $\|Ax\|^2$ for every $A$ and $x$. Each row of $A$ must
# still go to just one row of the sketch.
#
# <details><summary>Hint</summary>
#
# Expand $\|Sv\|^2$. What makes the cross terms vanish on average, and what do the squares add up
# to?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "count_sketch_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def faulty_sketch(A, d, rng):
    m = len(A)
    S = sparse.csc_array((np.ones(m), (rng.integers(d, size=m), np.arange(m))), shape=(d, m))
    return np.sqrt(m / d) * (S @ A)


def count_sketch(A, d, rng):
    ### BEGIN SOLUTION
    # Random signs cancel the cross terms. Every row is used once, so no factor is needed: √(m/d)
    # belongs to sampling, which uses only d of them.
    m = len(A)
    signs = rng.choice([-1.0, 1.0], m)
    return sparse.csc_array((signs, (rng.integers(d, size=m), np.arange(m))), shape=(d, m)) @ A
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "count_sketch", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_sketch(m, d):
    rng = np.random.default_rng(m)
    A = np.column_stack([rng.standard_normal(m), np.ones(m)])
    A /= np.linalg.norm(A, axis=0)
    sketches = np.array([count_sketch(A, d, rng) for _ in range(60)])
    expect(sketches.shape == (60, d, 2), "Return d rows, and the columns of A.")
    squares = np.sum(sketches**2, axis=1).mean(axis=0)
    expect(abs(squares[0] - 1) < 0.2, "Even a Gaussian column changes its length. Check the scale.")
    expect(abs(squares[1] - 1) < 0.2, "A column of ones grows, since its entries never cancel.")
    expect(not np.allclose(sketches[0], sketches[1]), "Draw the sketch from rng.")


def check_every_vector(m, d):
    # The sketch of the identity is S itself, and the claim for every A and x is that SᵀS has mean I.
    rng = np.random.default_rng(m)
    S = np.array([count_sketch(np.eye(m), d, rng) for _ in range(800)])
    expect(np.all(np.count_nonzero(S, axis=1) == 1), "Every row must be used, exactly once.")
    expect(
        abs(np.mean(S.swapaxes(1, 2) @ S, axis=0) - np.eye(m)).max() < 0.25,
        "Some vectors still grow or shrink on average. Draw each row's sign afresh from rng, "
        "independently of the others.",
    )


check_sketch(500, 40)
check_every_vector(8, 2)
### BEGIN HIDDEN TESTS
# Input: a taller matrix and a larger sketch
check_sketch(3000, 100)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Why four entries?
#
# *Investigate · open · 4 points*
#
# The lesson's $S$ has four entries in each column, and a CountSketch only one. Take $n = 50$ and a
# sketch of $d = 16n$ rows. For 1, 2, 4 and 8 entries, find the condition number of $SU$ over many
# draws, for a Gaussian subspace and for the most coherent one, where $U$ is $n$ columns of the
# identity. Explain how often one entry fails, by a calculation. Write at most 200 words.
#
# <details><summary>Hint</summary>
#
# For the coherent $U$, the product $SU$ is just $n$ columns of $S$. When are two of them parallel?
# Think of birthdays.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "entries_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
n, d, m, rng = 50, 800, 5000, np.random.default_rng(0)
subspaces = {"Gaussian": np.linalg.qr(rng.standard_normal((m, n))).Q, "Coherent": np.eye(m, n)}


def sparse_sign(entries):
    rows = rng.integers(d // entries, size=(m, entries)) + d // entries * np.arange(entries)
    signs = rng.choice([-1.0, 1.0], m * entries)
    return sparse.csc_array((signs, rows.ravel(), entries * np.arange(m + 1)), shape=(d, m))


with figure(
    "One entry suits the Gaussian subspace, and mostly loses the rank of the coherent one.", 2
) as axes:
    for ax, (name, U) in zip(axes, subspaces.items()):
        for entries in (1, 2, 4, 8):
            values = np.array([np.linalg.svdvals(sparse_sign(entries) @ U) for _ in range(50)])
            ax.plot(np.sort(values[:, -1] / values[:, 0]), label=f"{entries} in a column")
        ax.set(title=name, xlabel="draw, in order", ylabel="1 / condition number", ylim=(-0.03, 1.03))
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "entries", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# For the Gaussian subspace the number of entries makes no difference: the condition number is near
# $(1 + ¼)/(1 - ¼) = 1.7$. (1 point.) For the coherent one, a single entry loses the rank in most
# draws, and is perfect in the rest. (1 point for a fraction of the draws, and not one draw.)
#
# It fails when two of the 50 important rows land in the same row of the sketch. There are 1,225
# pairs, each with the chance 1/800, so all miss with the probability $e^{-1225/800} = 0.22$. To
# make a collision rare, $d$ would have to grow like $n^2$. (1 point for the calculation.)
#
# With more entries a collision costs only part of a row. Two columns are parallel only if they
# collide everywhere, which is rare with two entries and negligible with four. So four give a safe
# preconditioner, at half the cost of eight. (1 point for the explanation.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Warm-up: the null-space method
#
# *Implement · easy · 0 points*
#
# Algorithm 20.2 minimizes $\|Ax - b\|$ subject to $Cx = d$. It factorizes $C^T = Q_1R$, and
# completes $Q_1$ by $Z$. Every $x = x_0 + Zz$ then meets the constraints, if $x_0$ does.
#
# Fill in the three gaps in `solve_in_null_space`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# Since $C = R^TQ_1^T$, try $x_0 = Q_1y$. Then put $x_0 + Zz$ into $\|Ax - b\|$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_null_space_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def solve_in_null_space(A, b, C, d):
    k = len(d)
    Q, R = np.linalg.qr(C.T, mode="complete")
    Q1, Z, R = Q[:, :k], Q[:, k:], R[:k]
    # Set x0 to the solution of Cx = d that lies in the range of Q1.
    ### BEGIN SOLUTION
    x0 = Q1 @ np.linalg.solve(R.T, d)
    ### END SOLUTION
    # Set z to the solution of the least-squares problem that is left.
    ### BEGIN SOLUTION
    # CZ = 0, so z is free. It has to explain only what x0 does not.
    z = np.linalg.lstsq(A @ Z, b - A @ x0)[0]
    ### END SOLUTION
    # Set x to the answer.
    ### BEGIN SOLUTION
    x = x0 + Z @ z
    ### END SOLUTION
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_null_space", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A, b = np.vander(np.arange(4.0), 3), np.array([1.0, 0, 2, 5])
C, d = np.array([[1.0, 1, 1], [2, 1, 0]]), np.array([1.0, 2])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "Your x0 misses the constraints. It was the transpose of C that we factorized.": (
        [-2.29405, 10.0376, -4.29405]
    ),
    "x0 already explains a part of b. Fit only the rest.": [2.11111, -2.22222, 1.11111],
    "That satisfies Cx = 0. Is x0 in your answer?": [-0.777778, 1.55556, -0.777778],
}
got = solve_in_null_space(A, b, C, d)
expect_close("x", got, [0.0555556, 1.88889, -0.944444], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: more unknowns, against Lagrange's equations
rng = np.random.default_rng(0)
A, b, C, d = (rng.normal(size=shape) for shape in [(9, 6), 9, (3, 6), 3])
lagrange = np.block([[A.T @ A, C.T], [C, np.zeros((3, 3))]])
want = np.linalg.solve(lagrange, np.r_[A.T @ b, d])[:6]
expect_close("x", solve_in_null_space(A, b, C, d), want)
### END HIDDEN TESTS
