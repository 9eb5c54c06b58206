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
#   lecturelib:
#     assignment: 08_priorconditioning
#     format: 1
# ---

# %% [markdown]
# # Exercises 08. Priorconditioning
#
# These go with [lesson 08](../../notebooks/08_priorconditioning.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 8 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(8, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "d608d13b12b2038d671933448a2a8c5d", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.krylov import (
    golub_kahan,
    lsqr,
    mlsqr,
)
from lecturelib.problems import (
    add_noise,
    linear_problem,
)
from lecturelib.regularization import (
    difference,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. One step of MLSQR
#
# *Derive · easy · 2 points*
#
# One measurement says that $x_1 + x_2 = 10$. The prior is $M = \mathrm{diag}(1, 1/4)$, so
# $x_2$ has twice the prior standard deviation of $x_1$. On paper, find the first `alpha`, the
# normalized `v`, and the first iterate `x`. Enter exact expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# Here $u = 1$, so $p = (1, 1)$ before normalizing. The iterate is the multiple of $v$ that fits
# best.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4b9236135476920e7715f170033c0c77", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "82c910aea147cc3fcae5e66047092021", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("08_priorconditioning", "step_by_hand")


# %% [markdown]
# ## 2. Right when M is the identity
#
# *Debug · medium · 3 points*
#
# This should return the first $k$ vectors of the priorconditioned basis, as columns. It has two
# faults, and neither shows for $M = I$. Write a correct `basis(A, b, solve, k)`, without
# `golub_kahan` or `bidiagonalize`, or a copy of either.
#
# ```python
# def basis(A, b, solve, k):
#     u, v, columns = b, np.zeros(A.shape[1]), []
#     for _ in range(k):
#         beta = np.linalg.norm(u)
#         u = u / beta
#         v = solve(A.T @ u - beta * v)
#         alpha = np.linalg.norm(v)
#         v = v / alpha
#         columns.append(v)
#         u = A @ v - alpha * u
#     return np.column_stack(columns)
# ```
#
# <details><summary>Hint</summary>
#
# The lesson made two vectors, $v$ and $p$, from each $\hat v$. Which one belongs in each place?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "two_names_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a9be8b4692731f6cf6ebad1b503bee36", "cell_type": "code"} tags=["raises-exception"]
def basis(A, b, solve, k):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "two_names", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "b557b3909baac36b7d2fbe3255a90f7f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("08_priorconditioning", "two_names")


# %% [markdown]
# ## 3. A prior with no matrix
#
# *Implement · medium · 3 points*
#
# Let $L$ be square, with $(Lx)_0 = w_0 x_0$ and $(Lx)_j = w_j(x_j - x_{j-1})$: a random walk from
# zero. Write `walk_solver(w)`, returning the function $p \mapsto M^{-1}p$ for `mlsqr`. It must take
# $O(n)$ time, and use no matrix, dense or sparse.
#
# <details><summary>Hint</summary>
#
# $M^{-1} = L^{-1}L^{-T}$. What undoes a difference? Lesson 07 gave its transpose.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "walk_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a1d09c664cd7c23ddb50f91ba90d27cb", "cell_type": "code"} tags=["raises-exception"]
def walk_solver(w):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "walk", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "b9ffb6a7995250ac586e697ba60c607a", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("08_priorconditioning", "walk")


# %% [markdown]
# ## 4. A prior with a mean
#
# *Implement · medium · 2 points*
#
# Last month's scan, $x_0$, is known, and we expect the *change* to follow the prior $M$. Write
# `follow_up(A, b, M, x0, delta)`, returning the new $x$, from `mlsqr` stopped by the discrepancy
# principle with the default `tau`.
#
# <details><summary>Hint</summary>
#
# Which data does the change explain? Is their noise any different?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "follow_up_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "d055689c4a43159291c0e13e5803255e", "cell_type": "code"} tags=["raises-exception"]
def follow_up(A, b, M, x0, delta):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "follow_up", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "1e2778d055a722ffcee47cac484f47d2", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("08_priorconditioning", "follow_up")


# %% [markdown]
# ## 5. Stars
#
# *Implement · hard · 4 points*
#
# A blurred signal is known to be a few spikes on an empty background. The penalty
# $\sum\sqrt{x_j^2 + t^2}$ acts on $x$ itself, with no differences. Write
# `spikes(A, b, delta, t, rounds)`: lagged diffusivity for that penalty, from $x = 0$, with `rounds`
# outer iterations. Each is one run of `mlsqr`, stopped by the discrepancy principle with the
# default `tau`. Pass `reorthogonalize=True`, so that rounding does not change the stopping index.
# Return the last $x$.
#
# <details><summary>Hint</summary>
#
# Find $C_{jj} = \psi'(x_j)/x_j$. Then $M = C$ is diagonal.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "spikes_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "632361b0bd3ccd223a26fa2c5378319f", "cell_type": "code"} tags=["raises-exception"]
def spikes(A, b, delta, t, rounds):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "spikes", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "7536d801150e5a4acd06c2c1a303ce1d", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("08_priorconditioning", "spikes")

# %% [markdown]
# ## 6. Where MLSQR ends
#
# *Derive · medium · 3 points*
#
# Let $A$ have independent rows, so that $Ax = b$ has many solutions. Show that undamped MLSQR
# converges to $M^{-1}A^T(AM^{-1}A^T)^{-1}b$. Which property singles out that solution, and what is
# the largest number of steps that it can take in exact arithmetic?
#
# <details><summary>Hint</summary>
#
# To which solution does plain LSQR on $\hat A$ converge?
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "limit", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "9757f20b4b482d8dcd073f5ea4e789ab", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. A confident, wrong prior
#
# *Investigate · open · 3 points*
#
# On the blur problem with $n = 128$ and 1% noise, use the lesson's known-jumps prior, but with
# every jump misplaced by 0, 1, 3 or 8 cells. Compare the errors and step counts with plain LSQR's.
# Does the residual reveal a wrong prior? Does anything? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# `np.roll` moves the weights. Use `reorthogonalize=True`, so that the counts are not blurred by
# rounding.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "wrong_prior_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "9777521bcc9bd53f416ae3bfe44a6143", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "wrong_prior", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "bda7744d9a6297ae80be4bef2c1eaad0", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: lagged diffusivity
#
# *Implement · easy · 0 points*
#
# Algorithm 8.2 learns where the edges are. Each round measures the jumps $d = Dx/T$ of the last
# answer, and builds the prior $M = D^T CD$ from them. Use Perona and Malik's weights,
# $C_{jj} = 1/(1 + d_j^2)$. The matrix `D` is dense.
#
# Fill in the three gaps in `learn_the_edges`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# A large jump must get a small weight, so that the next round may keep it. `np.diag` makes a matrix
# of a vector.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_diffusivity_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "0c3d179a8409d3ff8f4412724e71840c", "cell_type": "code"} tags=["raises-exception"]
def learn_the_edges(A, b, D, delta, threshold, rounds):
    x = np.zeros(A.shape[1])
    for _ in range(rounds):
        # Set d to the jumps of x, in units of the threshold.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set C to the diagonal matrix of weights.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set M to the matrix of the prior.
        # YOUR CODE HERE
        raise NotImplementedError()
        x = mlsqr(A, b, M, delta=delta).x
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_diffusivity", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "01cd911a20b152a571147906e4e9a5cb", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("08_priorconditioning", "warm_up_diffusivity")
