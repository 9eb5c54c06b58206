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
# # Exercises 03. QR factorization
#
# These go with [lesson 03](../../notebooks/03_qr.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 3 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(3, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import tracemalloc

import numpy as np
from scipy.linalg import solve_triangular

from lecturelib.fitting import (
    Monomials,
)
from lecturelib.linear import (
    gram_schmidt,
    reflector,
    rotation,
    solve_exact,
    solve_qr,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    figure,
    without,
)

# %% [markdown]
# ## 1. One reflection by hand
#
# *Derive · easy · 2 points*
#
# Fit one unknown: $A$ is the single column $a = (1, 2, 2)$, and $b = (3, 0, 3)$. On paper, find the
# direction `v` of the Householder reflection with the safe sign (scaled so that its last entry is
# 1), the `reflected` vector $Hb$, and from that the solution `x`.
#
# <details><summary>Hint</summary>
#
# For a $v$ that is not a unit vector, $Hb = b - 2v\,(v^T b)/(v^T v)$. And what is $Ha$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "reflection_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# ‖a‖ = 3 and a₁ > 0, so v is along (4, 2, 2), and Ha = (−3, 0, 0). With v = (2, 1, 1), vᵀb = 9 and
# vᵀv = 6, so Hb = b − 3v. The first row reads −3x = −3; the other two hold the residual.
v = [2, 1, 1]
reflected = [-3, -3, 0]
x = 1
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "reflection_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
a, b = np.array([1.0, 2, 2]), np.array([3.0, 0, 3])
expect(np.size(v) == 3 and np.isclose(np.ravel(v)[-1], 1), "v has three entries, and ends in 1.")
H = np.eye(3) - 2 * np.outer(v, v) / np.sum(np.square(v))
hint = "v runs from the image of a to a itself."
expect_close("Ha below its first entry, with your v,", (H @ a)[1:], [0, 0], atol=1e-5, hint=hint)
expect((H @ a)[0] < 0, "That is the sign that can cancel.")
expect_close("reflected", reflected, H @ b, hint="Did you divide by vᵀv?")
expect(np.size(x) == 1, "x is one number.")
expect_close("Row 1 of Ha times x", (H @ a)[0] * np.ravel(x), (H @ b)[0], hint="Match Hb there.")
### BEGIN HIDDEN TESTS
# Input: the residual norm that your reflection gives
expect_close("The residual norm", np.hypot(*np.ravel(reflected)[1:]), 3)
expect_close("v", v, reflector(a) / reflector(a)[-1])
### END HIDDEN TESTS

# %% [markdown]
# ## 2. The other sign
#
# *Debug · easy · 2 points*
#
# This passes a test on random vectors. Find the kind of vector for which it fails to zero the lower
# entries, and write a correct `mirror(a)`, returning the unit vector $v$. You may assume $a \ne 0$.
# Repair this code: do not call `reflector`, or a copy of it.
#
# ```python
# def mirror(a):
#     v = a.copy()
#     v[0] += np.sign(a[0]) * np.linalg.norm(a)
#     return v / np.linalg.norm(v)
# ```
#
# <details><summary>Hint</summary>
#
# There is no cancellation here. What are the three values of `np.sign`?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "mirror_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def mirror(a):
    ### BEGIN SOLUTION
    # np.sign(0) is 0. For a₁ = 0 the faulty v was a itself, and H sent a to −a. Either sign will
    # do there, but we must choose one.
    v = np.array(a, float)
    v[0] += np.linalg.norm(a) if a[0] >= 0 else -np.linalg.norm(a)
    return v / np.linalg.norm(v)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "mirror", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
import re


def names_used_by(function):
    """With those that its helpers use, and the original name of anything imported under another."""
    found, pending = set(), list(function.__code__.co_names)
    while pending:
        name = pending.pop()
        helper = function.__globals__.get(name)
        if name not in found and getattr(helper, "__globals__", None) is function.__globals__:
            pending += helper.__code__.co_names
        found.add(name)
    return found | {str(getattr(function.__globals__.get(name), "__name__", "")) for name in found}


def check_mirror(entries, advice):
    a = np.array(entries, float)
    with without("reflector", "qr", "vector"):  # The lesson's listing calls `vector`.
        v = mirror(a.copy())
    ready_made = any(re.search("reflector|larfg|geqrf", name) for name in names_used_by(mirror))
    expect(not ready_made, "That uses a ready-made reflector. Repair the given code.")
    expect(np.shape(v) == a.shape, "Return the vector v, with as many entries as a.")
    v = np.asarray(v)
    hint = "Divide v by its norm." if np.isfinite(v).all() else advice
    expect_close("The length of v", np.linalg.norm(v), 1, hint=hint)
    expect_close(
        f"Ha below its first entry, for a = {a},",
        (a - 2 * v * (v @ a))[1:],
        0 * a[1:],
        atol=1e-14,
        hint=advice,
    )


check_mirror([0, 3, 4], "What does your sign do at zero?")
check_mirror([1, 1e-9, 0], "That is cancellation: choose the far image.")
### BEGIN HIDDEN TESTS
# Input: a vector that lies almost along the negative first axis
check_mirror([-1, 0, 1e-9, 2e-9], "Choose the far image for a negative entry too.")
# Input: a vector that begins with zeros
check_mirror([0, 0, -2], "What does your sign do at zero?")
### END HIDDEN TESTS

# %% [markdown]
# ## 3. One more measurement
#
# *Implement · medium · 4 points*
#
# You have $R$ and $c = Q_1^T b$ for the data so far, and have thrown the data away. A new equation
# $a^T x \approx \beta$ arrives. Write `add_row(R, c, a, beta)`, returning the new `(R, c)`, with
# $n$ rotations. Leave the arguments unchanged. $R$ may be singular, and is zero before the first
# equation. You may use `rotation(p, q)`, the $2 \times 2$ matrix that zeroes the second entry of
# $(p, q)$, but no whole factorization.
#
# <details><summary>Hint</summary>
#
# Put $(a^T, \beta)$ under $(R, c)$. Rotate it against row 1 to zero its first entry, then against
# row 2, and so on.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "add_row_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def add_row(R, c, a, beta):
    ### BEGIN SOLUTION
    # The old data enter ‖Ax − b‖² only through ‖Rx − c‖² and a constant, so (R, c) can stand in
    # for them. Each rotation zeroes one entry of the new row and keeps the earlier zeros.
    n = len(c)
    both = np.vstack([np.column_stack([R, c]), np.r_[a, beta]])
    for j in range(n):
        both[[j, n]] = rotation(both[j, j], both[n, j]) @ both[[j, n]]
    return both[:n, :n], both[:n, n]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "add_row", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_stream(A, b):
    expect(
        not {"qr_insert", "qr_update", "cho_factor"} & set(add_row.__code__.co_names),
        "Apply the rotations yourself, without SciPy's factorizations or their updates.",
    )
    R, c = np.zeros((A.shape[1], A.shape[1])), np.zeros(A.shape[1])
    for a, beta in zip(A, b):
        given, kept = (R, c, a), (R.copy(), c.copy(), a.copy())
        with without("qr", "givens_qr", "householder_steps", "gram_schmidt", "cholesky"):
            R, c = map(np.asarray, add_row(R, c, a, beta))
        expect(
            R.shape == kept[0].shape and c.shape == kept[1].shape,
            "R stays n × n, and c keeps n entries. Drop the row that you have cleared.",
        )
        expect(np.isfinite(R).all(), "R holds NaN. What does your rotation do with (0, 0)?")
        expect(all(map(np.array_equal, given, kept)), "You changed an argument. Work on copies.")
    hint = "Each rotation should zero one entry of the new row. Is yours transposed?"
    expect_close("R below its diagonal", np.tril(R, -1), 0 * R, atol=1e-12, hint=hint)
    expect_close(
        "RᵀR", R.T @ R, A.T @ A, hint="Each rotation must change the new row as well as R's."
    )
    expect_close(
        "x", solve_triangular(R, c), solve_qr(A, b).x, hint="Rotate (c, β) along with the rows."
    )


rng = np.random.default_rng(0)
check_stream(rng.normal(size=(6, 3)), rng.normal(size=6))
### BEGIN HIDDEN TESTS
# Input: a polynomial fit with more rows and more unknowns
check_stream(Monomials(6).matrix(np.linspace(-1, 1, 40)), rng.normal(size=40))
# Input: rows that begin with zeros
check_stream(np.triu(rng.normal(size=(4, 4)) + 3 * np.eye(4))[::-1], rng.normal(size=4))
### END HIDDEN TESTS

# %% [markdown]
# ## 4. Which points pull hardest?
#
# *Implement · medium · 3 points*
#
# The **leverage** of point $i$ is $h_i = \partial (Ax)_i/\partial b_i$: how much the fit there
# follows its own datum. Let $r = Ax - b$ be the residual of the fit to all $m$ points. A fit made
# without point $i$ has, at that point, the **left-out residual** $r_i/(1 - h_i)$. Write
# `leave_one_out(A, b)`, returning the vector of the $m$ left-out residuals. Factorize $A$ once, for
# example with `np.linalg.qr`. Your function must work for $\kappa = 10^9$, and must not form an
# $m \times m$ matrix. Do not call a least-squares solver such as `solve_qr` or `lstsq`, which would
# factorize again.
#
# <details><summary>Hint</summary>
#
# Write $Ax$ in terms of $Q_1$ and $b$, and read off the diagonal. `np.linalg.qr(A)` returns $Q_1$
# and $R$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "leverage_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def leave_one_out(A, b):
    ### BEGIN SOLUTION
    # Ax = Q₁Q₁ᵀb, so hᵢ is the squared length of row i of Q₁. R is not needed at all.
    Q = np.linalg.qr(A)[0]
    return (Q @ (Q.T @ b) - b) / (1 - np.sum(Q**2, axis=1))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "leverage", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_left_out(A, b, rows):
    from cProfile import Profile
    from pstats import Stats

    with without("solve_qr", "lstsq", "solve_svd", "solve_refined", "solve_exact", "solve_normal"):
        got = leave_one_out(A.copy(), b.copy())
    with Profile() as profile:
        leave_one_out(A.copy(), b.copy())
    factorizations = ("qr", "svd", "householder_qr", "givens_qr", "gram_schmidt")
    counts = [n for (_, _, name), (n, *_) in Stats(profile).stats.items() if name in factorizations]
    expect(sum(counts) < len(b), "You factorize again for each point. Use the formula.")
    expect(np.shape(got) == b.shape, "Return one residual for each point.")
    refits = [A[i] @ solve_qr(np.delete(A, i, 0), np.delete(b, i)).x - b[i] for i in rows]
    ordinary = (A @ solve_qr(A, b).x - b)[rows]
    h = 1 - ordinary / refits
    slip = {
        "Those are the ordinary residuals.": ordinary,
        "Those are the leverages. Return the left-out residuals.": h,
        "You divide by 1 − √h. Is a square missing?": ordinary / (1 - np.sqrt(np.abs(h))),
        "In this course the residual is Ax − b.": np.negative(refits),
    }
    expect_close(
        "The vector of left-out residuals",
        np.asarray(got)[rows],
        refits,
        rtol=1e-4,
        mistakes=slip,
        hint="Take both r and h from Q₁, and avoid (AᵀA)⁻¹.",
    )


t = np.linspace(0, 1, 30)
check_left_out(Monomials(12).matrix(t), np.abs(t - 0.4), list(range(30)))
tracemalloc.start()
try:
    leave_one_out(np.ones((2000, 1)), np.ones(2000))
    peak = tracemalloc.get_traced_memory()[1]
finally:
    tracemalloc.stop()
expect(peak < 2000**2, "You form an m × m matrix, of which you need only the diagonal.")
### BEGIN HIDDEN TESTS
# Input: thousands of points, a few of them far from the rest
rng = np.random.default_rng(1)
check_left_out(rng.standard_cauchy(size=(5000, 3)), rng.normal(size=5000), [0, 777, 4999])
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Gram-Schmidt redeemed
#
# *Implement · hard · 3 points*
#
# With modified Gram-Schmidt, $x = R^{-1}Q_1^T b$ is as bad as the normal equations, because $Q_1$
# is not quite orthogonal. Yet the same routine can give an $x$ as accurate as Householder's. Write
# `solve_mgs(A, b)`, calling `gram_schmidt` once and `solve_triangular` once, and no other solver or
# factorization. Assume that $b$ is not exactly in the range.
#
# <details><summary>Hint</summary>
#
# $Q_1^T b$ computes every projection from the original $b$, which is the classical mistake. How did
# the slider of Householder reflections treat $b$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "mgs_solve_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def solve_mgs(A, b):
    ### BEGIN SOLUTION
    # As a last column, b has its projections removed one at a time, in the modified way. The last
    # column of R then holds the right-hand side, and Q is never used.
    R = gram_schmidt(np.column_stack([A, b]))[1]
    return solve_triangular(R[:-1, :-1], R[:-1, -1])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "mgs_solve", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_mgs(A, b):
    from cProfile import Profile
    from pstats import Stats

    solvers = "solve_qr", "solve_svd", "solve_refined", "solve_exact", "lstsq", "pinv"
    with without(*solvers, "qr", "householder_qr", "givens_qr"):
        x = solve_mgs(A.copy(), b.copy())
    with Profile() as profile:
        solve_mgs(A.copy(), b.copy())
    calls = {name: n for (_, _, name), (n, *_) in Stats(profile).stats.items()}
    expect(calls.get("gram_schmidt") == 1, "Call gram_schmidt exactly once.")
    expect(calls.get("solve_triangular", 0) <= 1, "Call solve_triangular once. Do not refine x.")
    hint = "Do not multiply by Qᵀ. Let b take part, and keep to the modified method."
    expect_close("x", x, solve_exact(A, b).x, rtol=1e-6, hint=hint)


A = Monomials(11).matrix(np.linspace(0, 1, 30))
check_mgs(A, A @ np.ones(12) + 1e-12 * np.cos(np.arange(30) ** 2))
### BEGIN HIDDEN TESTS
# Input: another ill-conditioned polynomial fit
A = Monomials(7).matrix(np.linspace(1, 2, 20))
check_mgs(A, A @ np.arange(8) + 1e-10 * np.cos(np.arange(20) ** 2))
### END HIDDEN TESTS

# %% [markdown]
# ## 6. What the pivots say about κ
#
# *Derive · medium · 3 points*
#
# Let $A = Q_1 R$. Show that $\sigma_{\min} \le |R_{jj}| \le \sigma_{\max}$ for every $j$, and so
# $\kappa \ge \max|R_{jj}| / \min|R_{jj}|$. Does a diagonal of ones prove that $\kappa$ is small?
# Give a $2 \times 2$ example.
#
# <details><summary>Hint</summary>
#
# $R$ stretches just as $A$ does. What are the eigenvalues of a triangular matrix?
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "pivots", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Since $\|Ax\| = \|Rx\|$, the two have the same $\sigma_{\min}$ and $\sigma_{\max}$. (1 point for
# passing from $A$ to $R$.) Each $R_{jj}$ is an eigenvalue of $R$, and its unit eigenvector has
# $\|Rx\| = |R_{jj}|$, which must lie between them. (1 point for the bounds on the diagonal.)
#
# The converse fails. With rows $(1, M)$ and $(0, 1)$, both $R$ and $R^{-1}$ have norm at least $M$,
# so $\kappa \ge M^2$. Pivoting would have taken the long column first, and shown it. (1 point for a
# counterexample.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Is twice enough?
#
# *Investigate · open · 3 points*
#
# Run classical Gram-Schmidt, and then run it again on its own $Q$. For which $\kappa$ is the second
# $Q$ orthogonal to rounding level? Do the same for the modified version. Explain what you find from
# the lesson's estimates, in at most 150 words.
#
# <details><summary>Hint</summary>
#
# What is the condition number of the first $Q$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "twice_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Build matrices of known κ from fixed singular vectors, and measure how far the second Q is from
# orthogonal.
rng = np.random.default_rng(0)
U, V = np.linalg.qr(rng.normal(size=(50, 16)))[0], np.linalg.qr(rng.normal(size=(16, 16)))[0]
kappas = np.geomspace(10, 1e16, 31)
alt = "A second pass restores orthogonality until the first Q is itself ill-conditioned."
with figure(alt) as ax:
    for modified in (False, True):
        losses = []
        for kappa in kappas:
            Q = gram_schmidt(U * np.geomspace(1, 1 / kappa, 16) @ V.T, modified=modified)[0]
            Q = gram_schmidt(Q, modified=modified)[0]
            losses.append(np.linalg.norm(Q.T @ Q - np.eye(16)))
        ax.loglog(kappas, losses, "o", label="modified" if modified else "classical")
    ax.set(xlabel="κ", ylabel="‖QᵀQ − I‖ after two passes")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "twice", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Two classical passes are enough up to $\kappa$ of $10^8$ or $10^9$, and further if only one
# singular value is small (1 point for the classical limit), and two modified passes up to about
# $10^{16}$ (1 point for the modified limit).
#
# The second pass loses $\kappa(Q)^2\epsilon_M$ or $\kappa(Q)\epsilon_M$, where $Q$ is the result of
# the first. That $Q$ has a condition number near 1 as long as its own loss, $\kappa^2\epsilon_M$ or
# $\kappa\epsilon_M$, is below 1. A roughly orthogonal matrix is an easy one to orthogonalize.
# (1 point for applying the estimates to the first $Q$.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: least squares by reflections
#
# *Implement · easy · 0 points*
#
# Algorithm 3.1 reflects $[A\ b]$ until $A$ is a triangle. The library's `reflector(a)` returns the
# unit vector $v$ of each reflection $I - 2vv^T$.
#
# Fill in the two gaps in `solve_by_reflections`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# `np.outer(v, w)` is $vw^T$. At the end, the first $n$ rows hold $R$, and beside it $Q_1^T b$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_reflections_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def solve_by_reflections(A, b):
    n = A.shape[1]
    work = np.column_stack([A, b]).astype(float)
    for j in range(n):
        block = work[j:, j:]
        v = reflector(block[:, 0])
        # Set reflected to the block after the reflection.
        ### BEGIN SOLUTION
        # Multiplying by vᵀ first avoids forming the matrix of the reflection.
        reflected = block - 2 * np.outer(v, v @ block)
        ### END SOLUTION
        work[j:, j:] = reflected
    # Set R to the n × n triangle, and c to the n entries of Q₁ᵀb.
    ### BEGIN SOLUTION
    R, c = work[:n, :n], work[:n, n]
    ### END SOLUTION
    return solve_triangular(R, c)


# %% nbgrader={"grade": true, "grade_id": "warm_up_reflections", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A, b = np.array([[1.0, 1], [2, 0], [2, 3]]), np.array([1.0, 2, 5])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That projects onto the mirror. A reflection goes twice as far.": [0.392892, 2.41066],
    "The right-hand side must be reflected too. Where is it now?": [-1.06214, 0.937043],
}
got = solve_by_reflections(A, b)
expect_close("x", got, [0.926829, 0.95122], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: more rows and columns
rng = np.random.default_rng(0)
A, b = rng.normal(size=(9, 4)), rng.normal(size=9)
expect_close("x", solve_by_reflections(A, b), np.linalg.lstsq(A, b)[0])
### END HIDDEN TESTS
