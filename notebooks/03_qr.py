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

# %% [markdown] slideshow={"slide_type": "slide"}
# # 03. QR factorization
#
# *Can we solve least squares without ever forming $A^T A$?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 02. Conditioning](02_conditioning.ipynb) · [Exercises](../exercises/03_qr/03_qr.ipynb) · [04.
# The SVD and the Picard plot →](04_svd_and_picard.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy import linalg, sparse

from lecturelib.fitting import Monomials
from lecturelib.linear import (
    givens_qr,
    gram_schmidt,
    householder_qr,
    householder_steps,
    reflector,
    solve_exact,
    solve_normal,
    solve_qr,
    solve_refined,
    solve_svd,
)
from lecturelib.teaching import (
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    Control,
    figure,
    listing,
    slider,
)
from lecturelib.teaching.algorithms import accurate_product, refinement_steps, two_product

np.set_printoptions(precision=3, suppress=True)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which problem is easier?
#
# Find the point of the line nearest to $b$. Rotate the picture, and you can read it off.

# %% slideshow={"slide_type": "fragment"}
column, target = np.array([3, 4]), np.array([1, 3])
turns = {"As given": np.eye(2), "Rotated": np.array([[3, 4], [-4, 3]]) / 5}
with figure("A rotation lays the range along the first axis, and keeps the residual's length.", 2) as panels:
    for ax, (title, turn) in zip(panels, turns.items()):
        a, b = turn @ column, turn @ target
        ax.axline((0, 0), a, **GUIDE, label="range of A")
        ax.plot(*np.transpose([b, a * (a @ b) / (a @ a)]), "o-", **ESTIMATE, label="residual")
        ax.text(*b + 0.15, "b")
        ax.set(title=title, xlabel="first entry", ylabel="second entry")
        ax.set(xlim=(-1, 5), ylim=(-0.7, 3.8), aspect="equal")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - solve least squares without squaring the condition number;
# - build a QR factorization in three ways, and choose among them;
# - detect dependent columns.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which changes leave the problem alone?
#
# A square matrix $Q$ is **orthogonal** if $Q^T Q = I$. It keeps every length:
#
# $$
# \|Qv\|^2 = v^T Q^T Q v = \|v\|^2 .
# $$
#
# So $\|Q^T(Ax - b)\| = \|Ax - b\|$, and $\kappa(Q^T A) = \kappa(A)$. We may rotate or reflect the
# problem as we like, and lose nothing.

# %% [markdown] slideshow={"slide_type": "notes"}
# Orthogonal matrices do not magnify earlier rounding errors either. So we look for one that turns
# $A$ into something easy.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: which step keeps the best fit?
#
# <details class="choice"><summary>(a) Doubling one equation.</summary>
#
# No. Its squared residual now counts four times.
#
# </details>
# <details class="choice"><summary>(b) Subtracting one from another.</summary>
#
# No. Elimination keeps exact solutions, but changes the length of a residual.
#
# </details>
# <details class="choice"><summary>(c) Swapping two equations.</summary>
#
# Yes. A swap is orthogonal: the same squares, in another order.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Turn it into a triangle
#
# Suppose that we find an orthogonal $Q = [Q_1\ Q_2]$, where $Q_1$ has $n$ columns, and an
# $n \times n$ upper triangular $R$, with
#
# $$
# A = \begin{bmatrix} Q_1 & Q_2 \end{bmatrix}\begin{bmatrix} R \\ 0 \end{bmatrix} = Q_1 R .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Multiply the residual by $Q^T$, which keeps its length:
#
# $$
# \|Ax - b\|^2 = \left\|\begin{bmatrix} Rx - Q_1^T b \\ -Q_2^T b \end{bmatrix}\right\|^2 = \|Rx - Q_1^T b\|^2 + \|Q_2^T b\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# $A = Q_1R$ is the thin, or reduced, **QR factorization**. Solve $Rx = Q_1^T b$ by **back
# substitution**, from the last row up. The residual norm is then $\|Q_2^T b\|$.

# %% [markdown] slideshow={"slide_type": "notes"}
# The $n$ columns of $Q_1$ are an orthonormal basis for the range of $A$, and the $m - n$ columns of
# $Q_2$ for everything perpendicular to it. Multiplying the residual by $Q^T$ splits it into a part
# that $x$ can cancel and a part that $x$ cannot touch.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Lesson 01's three points, by QR
#
# Fit a line to $(0, 1)$, $(1, 3)$ and $(2, 2)$. The normal equations gave $x = (1.5, 0.5)$.

# %% slideshow={"slide_type": "fragment"}
A, b = np.array([[1.0, 0], [1, 1], [1, 2]]), np.array([1.0, 3, 2])
Q, R = linalg.qr(A)
c = Q.T @ b
print("x =", linalg.solve_triangular(R[:2], c[:2]), f"  ‖Q₂ᵀb‖ = {norm(c[2:]):.4f}")
print("RᵀR = AᵀA:", np.allclose(R.T @ R, A.T @ A))

# %% [markdown] slideshow={"slide_type": "notes"}
# The last line holds because $A^T A = R^T Q_1^T Q_1 R$. Up to the signs of its rows, $R$ is the
# Cholesky factor of lesson 01. The difference is that we get it from $A$ directly, and solve one
# triangular system with the condition number $\kappa$, where the normal equations solve two.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## First attempt: Gram-Schmidt
#
# Column $j$ of $A = Q_1 R$ says $a_j = \sum_{i \le j} R_{ij}\,q_i$. So remove from $a_j$ its
# projections onto the earlier $q_i$, and normalize what is left:
#
# $$
# R_{ij} = q_i^T a_j, \qquad R_{jj}\,q_j = a_j - \sum_{i<j} R_{ij}\,q_i .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By hand, for the three points
#
# The first column is $(1, 1, 1)$, and the second is $(0, 1, 2)$:
#
# $$
# R_{11} = \sqrt3, \qquad q_1 = \tfrac{1}{\sqrt3}(1, 1, 1), \qquad R_{12} = q_1^T a_2 = \sqrt3 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Remove the projection onto $q_1$. That subtracts the mean:
#
# $$
# a_2 - \sqrt3\,q_1 = (-1, 0, 1), \qquad R_{22} = \sqrt2, \qquad q_2 = \tfrac{1}{\sqrt2}(-1, 0, 1).
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# With $b = (1, 3, 2)$, the last row of $Rx = Q_1^T b$ is $\sqrt2\,x_2 = 1/\sqrt2$. The slope is
# $\tfrac12$ again.

# %% [markdown] slideshow={"slide_type": "fragment"}
# **Classical Gram-Schmidt** computes each $R_{ij}$ from the original column. **Modified
# Gram-Schmidt** uses what is left after the earlier projections have been removed.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Gram-Schmidt

# %% slideshow={"slide_type": "fragment"}
listing(gram_schmidt)

# %% [markdown] slideshow={"slide_type": "notes"}
# In exact arithmetic the two versions are the same, since the part already removed is orthogonal to
# $q_i$. Let us try them on $50 \times 16$ matrices of known $\kappa$.

# %% slideshow={"slide_type": "skip"}
rng = np.random.default_rng(0)
U, V = np.linalg.qr(rng.normal(size=(50, 17)))[0], np.linalg.qr(rng.normal(size=(16, 16)))[0]


def with_condition(kappa):
    return U[:, :16] * np.geomspace(1, 1 / kappa, 16) @ V.T


def overlaps(Q):
    return np.abs(Q.T @ Q - np.eye(Q.shape[1]))


# %% [markdown] slideshow={"slide_type": "subslide"}
# Each square shows $|q_i^T q_j|$. Any departure from zero off the diagonal is **loss of
# orthogonality**. **Predict** which columns go wrong first. **Then find** the $\kappa$ at which
# each version's worst passes 0.1.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
@slider(
    "Late columns of classical Gram-Schmidt are far from orthogonal; the modified ones much less so.",
    panels=2,
    kappa=Control("κ", 10.0 ** np.arange(1, 17), start=1e9),
)
def overlap_slider(left, right, kappa):
    for ax, name in ((left, "classical"), (right, "modified")):
        E = overlaps(gram_schmidt(with_condition(kappa), modified=name == "modified")[0])
        image = ax.imshow(np.log10(E + 1e-17), vmin=-16, vmax=0, extent=(0.5, 16.5, 16.5, 0.5))
        ax.set(title=f"{name}: worst {E.max():.0e}", xlabel="column j", ylabel="column i")
        ax.set(xticks=[1, 8, 16], yticks=[1, 8, 16])
    right.figure.colorbar(image, label=f"log₁₀ |qᵢᵀqⱼ|, κ = {kappa:.0e}")


# %% [markdown] slideshow={"slide_type": "notes"}
# A late column is the worst, because it is what is left of $a_j$ after nearly all of it has
# cancelled. Rounding errors of size $\epsilon_M\|a_j\|$ are then divided by a small $R_{jj}$. That
# loses up to about $\kappa\epsilon_M$ in both versions. The classical one also trusts the earlier
# $q_i$ to be orthogonal, so it fails to remove their projections completely, and its loss can reach
# $\kappa^2\epsilon_M$. It passes 0.1 near $\kappa = 10^9$, and the modified one only at $10^{16}$.
#
# Gram-Schmidt multiplies $A$ by triangular matrices, and rounding can leave the result far from
# orthogonal. It is safer the other way round: apply operations that are orthogonal by construction,
# and aim for a triangle.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Second attempt: reflections
#
# For a unit vector $v$, the **Householder reflection** $H = I - 2vv^T$ mirrors space in the plane
# normal to $v$. To send a vector $a$ to the first axis, $e_1 = (1, 0, \dots, 0)$, take $v$ along
#
# $$
# a \pm \|a\|\,e_1 .
# $$

# %% slideshow={"slide_type": "fragment"}
a = np.array([2.6, 1.2])
alt = "Two mirrors send a to the first axis. The far image gives a long, safe v."
with figure(alt, 2, height=3.2) as panels:
    for ax, sign, title in zip(panels, (-1, 1), ("Near image: v is short", "Far image: v is long")):
        image = np.array([-sign * norm(a), 0])
        ax.axline((0, 0), a + image, **GUIDE, label="mirror")
        for tip, name in ((a, "a"), (image, "Ha")):
            ax.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "->", "linewidth": 2})
            ax.annotate(name, tip, (2, 6 if name == "a" else -16), textcoords="offset points")
        ax.plot(*np.transpose([image, a]), **ESTIMATE, label="a − Ha, along v")
        ax.set(title=title, xlabel="first entry", ylabel="second entry")
        ax.set(xlim=(-3.4, 3.6), ylim=(-1, 2), aspect="equal")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why that $v$?
#
# $H$ is orthogonal, because $v^T v = 1$:
#
# $$
# H^T H = I - 4vv^T + 4v(v^T v)v^T = I .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Let $w = a \pm \|a\|e_1$, and multiply out: $w^T w = 2\|a\|^2 \pm 2\|a\|\,e_1^Ta = 2\,w^T a$. So,
# with $v = w/\|w\|$,
#
# $$
# Ha = a - \frac{2\,w^T a}{w^T w}\,w = a - w = \mp\|a\|\,e_1 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The sign matters. If $Ha$ is close to $a$, then $v$ is a difference of nearly equal vectors. So we
# choose the $Ha$ that is further from $a$, by giving $\pm$ the sign of the first entry of $a$. Then
# we reflect the whole matrix, leave the first row and column alone from there on, and repeat. We
# never form $H$, since $HA = A - 2v(v^T A)$ needs only a product with a vector.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 3.1 (least squares by reflections).** Given $A$ of full column rank, append $b$ as a
# > last column. For $j = 1, \dots, n$:
# >
# > 1. Let $a$ be column $j$, from row $j$ down.
# > 2. Let $v$ be the unit vector along $a + \mathrm{sign}(e_1^Ta)\|a\|e_1$, with
# > $\mathrm{sign}\,0 = 1$.
# > 3. Replace the block $B$, from row $j$ and column $j$ on, by $B - 2v(v^T B)$.
# >
# > The first $n$ rows now hold $R$ and $Q_1^T b$. Solve $Rx = Q_1^T b$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Householder QR

# %% slideshow={"slide_type": "fragment"}
listing(reflector, householder_steps)

# %% [markdown] slideshow={"slide_type": "subslide"}
# Here is Algorithm 3.1 on a $6 \times 3$ matrix, with $b$ as a last column. The printed number is
# the least residual norm, from `solve_qr`. **Predict** which entries the second reflection changes.
# **Then find** that number in the final picture.

# %% slideshow={"slide_type": "fragment"}
rng = np.random.default_rng(4)
both = rng.integers(-9, 10, (6, 4)).astype(float)
stages = [both] + [R for _, R in householder_steps(both)]


@slider(
    "Each reflection zeroes one column below the diagonal, and changes only the block beyond it.",
    k=Control("reflections", range(5), start=2),
)
def reflection_slider(ax, k):
    changed = stages[k] != stages[max(k - 1, 0)]
    ax.imshow(changed, cmap="Blues", vmin=0, vmax=3, aspect="auto")
    for (i, j), value in np.ndenumerate(stages[k]):
        ax.text(
            j,
            i,
            f"{value:.2f}" if value else "0",
            ha="center",
            va="center",
            color="k" if value else "0.6",
        )
    ax.set(title=f"After {k} reflections; the last changed the shaded entries")
    ax.set(xlabel="column", ylabel="row")
    ax.set(xticks=range(4), xticklabels=["a₁", "a₂", "a₃", "b"])
    ax.set(yticks=range(6), yticklabels=range(1, 7))


print(f"the least residual norm is {solve_qr(both[:, :3], both[:, 3]).residual_norm:.2f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Earlier zeros survive, because each reflection mixes only rows in which the earlier columns are
# already zero. After three reflections the top of the last column is $Q_1^T b$ and the rest is
# $Q_2^T b$. A fourth folds that into one number, the residual norm up to sign. We have solved the
# problem without ever forming $Q$.
#
# Step $j$ works on a block of about $(m - j) \times (n - j)$ entries, at four operations each. The
# sum is $2mn^2 - \tfrac23 n^3$: for a tall matrix, twice the cost of the normal equations. If we do
# want $Q_1$, we keep the vectors $v$ and apply their reflections, in reverse order, to the first
# $n$ columns of the identity; that is what `householder_qr` does, and it costs as much again. Never
# form the whole of $Q$ for a tall problem. With a million rows it has $10^{12}$ entries.
#
# LAPACK, which `solve_qr` calls, gathers several reflections and applies them together as matrix
# products. This blocked form takes about as many operations, and far less time.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: Algorithm 3.1 reflects a = (3, 4)
#
# The image $Ha$ is
#
# <details class="choice"><summary>(a) (−5, 0).</summary>
#
# Yes. Here $v$ lies along $(8, 4)$, and $Ha = a - (8, 4)$.
#
# </details>
# <details class="choice"><summary>(b) (5, 0).</summary>
#
# No. That is the near image, which risks cancellation in $v$.
#
# </details>
# <details class="choice"><summary>(c) (−3, 0).</summary>
#
# No. A reflection keeps the length, which is 5.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Third attempt: one zero at a time
#
# A **Givens rotation** mixes two rows, and zeroes one entry:
#
# $$
# \frac{1}{\sqrt{a^2 + b^2}}\begin{bmatrix} a & b \\ -b & a \end{bmatrix}\begin{bmatrix} a \\ b \end{bmatrix} = \begin{bmatrix} \sqrt{a^2 + b^2} \\ 0 \end{bmatrix}
# $$

# %% slideshow={"slide_type": "fragment"}
listing(givens_qr)

# %% [markdown] slideshow={"slide_type": "notes"}
# On a full matrix, rotations cost half as much again as reflections. Rotations win when most of the
# zeros are there already. Suppose that a new measurement arrives after we have factorized. We put
# its row under $R$, and $n$ rotations absorb it, in about $3n^2$ operations and without a look at
# the old data. Lesson 07 will need just one rotation for each iteration.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: a program's QR equals A to 15 digits
#
# Is its $Q$ orthogonal?
#
# <details class="choice"><summary>(a) It must be.</summary>
#
# No. Classical Gram-Schmidt passes this test with a useless $Q$.
#
# </details>
# <details class="choice"><summary>(b) It need not be.</summary>
#
# Yes. Test $Q^T Q = I$ as well.
#
# </details>
# <details class="choice"><summary>(c) It is if A has full rank.</summary>
#
# No. The slider's matrices had full rank. The loss grows with $\kappa$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Which $Q$ is orthogonal?
# Each marker is one $50 \times 16$ matrix. The dotted lines are $\kappa\epsilon_M$ and
# $\kappa^2\epsilon_M$.

# %% slideshow={"slide_type": "fragment"}
kappas, eps = np.geomspace(10, 1e15, 29), np.finfo(float).eps
methods = {
    "classical": (lambda A: gram_schmidt(A, modified=False), RIVAL, "s"),
    "modified": (gram_schmidt, OTHER, "^"),
    "Householder": (householder_qr, ESTIMATE, "o"),
    "Givens": (givens_qr, {"color": "black"}, "+"),
}
alt = "Orthogonality is lost like κ² and κ by Gram-Schmidt, and not at all by the others."
with figure(alt, 2) as (a, b):
    for name, (factorize, style, marker) in methods.items():
        factors = [factorize(with_condition(kappa)) for kappa in kappas]
        a.loglog(kappas, [overlaps(Q).max() for Q, _ in factors], marker, **style, label=name)
        b.loglog(
            kappas,
            [norm(Q @ R - with_condition(k)) for k, (Q, R) in zip(kappas, factors)],
            marker,
            **style,
        )
    a.loglog(kappas, eps * kappas, kappas, eps * kappas**2, **GUIDE)
    a.set(title="Is Q orthogonal?", xlabel="κ", ylabel="largest entry of QᵀQ − I", ylim=(1e-17, 10))
    b.set(title="Is QR equal to A?", xlabel="κ", ylabel="‖QR − A‖", ylim=(1e-17, 10))

# %% [markdown] slideshow={"slide_type": "notes"}
# Reflections and rotations are orthogonal to rounding level whatever $\kappa$ is, and that makes
# them backward stable. Yet all four methods reproduce $A$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if the columns are dependent?
#
# Then $A$ is **rank-deficient**. The **pivot** $|R_{jj}|$ is the distance of column $j$ from those
# before it. **Column pivoting** always takes the furthest column next, and records the order in a
# permutation $P$:
#
# $$
# AP = Q_1 R .
# $$
#
# Now the pivots fall, and a drop to rounding level after $k$ of them reveals the **rank**, the
# number of independent columns. We solve only the first $k$ rows of $RP^T x = Q_1^T b$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Eight functions, of which five are independent

# %% slideshow={"slide_type": "fragment"}
t = np.linspace(0, 3, 40)
sin, cos = np.sin(t), np.cos(t)
columns = {
    "sin²": sin**2,
    "cos²": cos**2,
    "1": t**0,
    "cos 2t": np.cos(2 * t),
    "t": t,
    "sin": sin,
    "sin(t+1)": np.sin(t + 1),
    "cos": cos,
}
A, names = np.column_stack(list(columns.values())), np.array(list(columns))
pivoted, order = linalg.qr(A, mode="r", pivoting=True)

alt = "Without pivoting the tiny pivots are scattered; with it they come last, after five."
with figure(alt, 2) as (a, b):
    for ax, R, labels, title in (
        (a, linalg.qr(A)[1], names, "In the given order"),
        (b, pivoted, names[order], "Pivoted"),
    ):
        ax.bar(labels, np.abs(np.diag(R)) + 1e-17, log=True, **ESTIMATE)
        ax.set(title=title, xlabel="column", ylabel="|Rⱼⱼ|", ylim=(1e-17, 100))
        ax.tick_params("x", labelrotation=45)
print("rank:", solve_qr(A, t).rank)

# %% [markdown] slideshow={"slide_type": "notes"}
# Three trigonometric identities hide among the eight functions. Rounding keeps their pivots from
# being exactly zero, so rank needs a threshold: a small multiple of $\epsilon_M|R_{11}|$. Without
# pivoting, counting pivots can fail: the matrix with rows $(0, 1)$ and $(0, 0)$ has rank 1 and two
# zero pivots. With pivoting it fails only for contrived matrices.
#
# That leaves $k$ equations for $n$ unknowns, and `solve_qr` returns the shortest solution. It
# scales the columns before it judges the rank, since a column can have tiny entries merely because
# of its units.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Small is not the same as dependent
#
# A polynomial of degree 9 on $[0, 100]$, with exact data:

# %% slideshow={"slide_type": "fragment"}
t = np.linspace(0, 100, 50)
A, x_true = Monomials(9).matrix(t), 100.0 ** -np.arange(10)
x, _, rank, _ = np.linalg.lstsq(A, A @ x_true)
ours = solve_qr(A, A @ x_true)
for name, found, answer in (("np.linalg.lstsq", rank, x), ("solve_qr", ours.rank, ours.x)):
    print(f"{name:15} rank {found:2}, six digits right: {np.allclose(answer / x_true, 1, rtol=1e-6)}")
assert rank < ours.rank == 10 and np.abs(ours.x / x_true - 1).max() < 1e-7


# %% [markdown] slideshow={"slide_type": "notes"}
# NumPy judges the rank without scaling the columns. It discards four directions as rounding error,
# and returns coefficients that are wrong by orders of magnitude, with no warning. Scaling takes
# every column seriously, so if one of yours is nothing but rounding error, remove it yourself.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can we get the lost digits back? (optional)
#
# QR magnifies rounding errors by lesson 02's $\kappa + \kappa^2\tan\theta/\eta$. **Iterative
# refinement** computes the residual $r = Ax - b$ of the answer, and solves for a correction with
# the same factors. The obvious plan is
#
# $$
# \min_{\delta x}\|A\,\delta x + r\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# But this correction problem has the same least residual as the original, so $\delta x$ has the
# same $\kappa^2$ error. To avoid that, solve for $x$ and $r$ together. The **augmented system** is
# square, so its own residual can go to zero:
#
# $$
# r - Ax = -b, \qquad A^T r = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Solving for the corrections
#
# Our computed $x$ and $r$ miss the two equations by $f = Ax - r - b$ and $h = -A^T r$. Both
# equations hold exactly for $x + \delta x$ and $r + \delta r$ if
#
# $$
# \delta r - A\,\delta x = f, \qquad A^T\delta r = h .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Put $\delta r = f + A\,\delta x$ into the second, with $A = Q_1 R$:
#
# $$
# R^T Q_1^T f + R^T R\,\delta x = h .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Multiply by $R^{-T}$. That leaves two triangular solves:
#
# $$
# R\,\delta x = R^{-T}h - Q_1^T f .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Each step costs only $O(mn)$. It computes the correction with a relative error of about
# $\kappa\epsilon_M$, and so multiplies the error by that factor (Björck, 1967). Correcting only $x$
# removes the part of the error that is proportional to $\kappa$, but not the part proportional to
# $\kappa^2$. That is enough if $Ax = b$ has an exact solution.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Refinement

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def refine(A, b, steps):
    Q, R = np.linalg.qr(A)
    x = linalg.solve_triangular(R, Q.T @ b)
    r = A @ x - b
    for _ in range(steps):
        # These two products are computed with 32 digits, and then rounded.
        f = accurate_product(sparse.csr_array(np.c_[A, r, b]), np.r_[x, -1, -1])
        h = accurate_product(sparse.csr_array(-A.T), r)
        z = linalg.solve_triangular(R.T, h, lower=True) - Q.T @ f
        dx = linalg.solve_triangular(R, z)
        x = x + dx
        r = r + f + Q @ z  # since A δx = Q₁R δx = Q₁z
    return x


# %% slideshow={"slide_type": "skip"}
hard, data = with_condition(1e9), U[:, 0] + 1e-6 * U[:, 16]
assert np.allclose(refine(hard, data, 5), solve_refined(hard, data).x, rtol=1e-9, atol=0)
listing(refinement_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# The assertion checks that this agrees with `solve_refined`, whose own loop is folded beneath it.
# That is a generator: it hands out its iterates with `yield`, and the caller decides when to stop.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Thirty-two digits from sixteen
#
# Both $f$ and $h$ are small differences of large numbers, so they need **extended precision**:
# about 32 digits. Split each factor into halves of 26 bits. Products of halves are exact, so we can
# find what a multiplication lost.

# %% slideshow={"slide_type": "fragment"}
listing(two_product)
product, lost = two_product(np.float64(2**30 + 1), np.float64(2**30 + 1))
print(f"rounded {product:.0f} + lost {lost:.0f} = exact {(2**30 + 1) ** 2}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Sums have such an error-free transformation too, and `accurate_product` combines the two into
# double-double arithmetic. That works on any computer. NumPy's `longdouble` would not, since on
# Windows and on Apple's processors it is just a double.
#
# Now we try $\kappa$ up to $10^{12}$ and a residual of $10^{-6}$, which is enough for the term in
# $\kappa^2$ to matter.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How fast do the digits return?
# Blue corrects both $x$ and $r$. Orange is the obvious plan, which corrects $x$ alone.

# %% slideshow={"slide_type": "fragment"}
alt = "Refinement reaches rounding level in a few steps; correcting x alone soon stalls."
with figure(alt) as ax:
    for kappa, marker in ((1e6, "o"), (1e9, "s"), (1e12, "^")):
        A = with_condition(kappa)
        b = A @ np.ones(16) + 1e-6 * U[:, 16]
        exact, naive = solve_exact(A, b).x, [solve_qr(A, b).x]
        for _ in range(6):
            r = accurate_product(sparse.csr_array(np.c_[A, b]), np.r_[naive[-1], -1])
            naive.append(naive[-1] - solve_qr(A, r).x)
        for iterates, style, name in (
            (solve_refined(A, b, keep_iterates=True).iterates, ESTIMATE, "x and r"),
            (naive, RIVAL, "x alone"),
        ):
            errors = norm(iterates - exact, axis=1) / norm(exact) + 1e-17
            ax.semilogy(errors, marker=marker, **style, label=f"{name}, κ = {kappa:.0e}")
    ax.set(xlabel="step", ylabel="relative error")

# %% [markdown] slideshow={"slide_type": "notes"}
# Refinement reaches the exact solution of the stored data, correctly rounded or nearly, as long as
# $\kappa\epsilon_M$ is well below 1. The smaller that product, the fewer the steps. Thirty-two
# digits have their limit too: an error of $\kappa^2\epsilon_M^2\tan\theta/\eta$ can remain, and
# that is why the curve for $\kappa = 10^{12}$ levels off early.
#
# The same loop serves a sparse matrix, for which $Q_1$ would be dense and far too large. There
# `solve_refined` makes a sparse LU factorization of the augmented matrix, which keeps the zeros of
# $A$, and refinement makes up for its lesser stability.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A sparse survey, refined
#
# Find 5,000 heights, all whole numbers, from the first height and the differences between each
# point and the next two.

# %% slideshow={"slide_type": "fragment"}
n = 5000
differences = [sparse.eye_array(n - k, n, k=k) - sparse.eye_array(n - k, n) for k in (1, 2)]
A = sparse.vstack([*differences, sparse.eye_array(1, n)])
heights = np.random.default_rng(1).integers(100, 900, n)
result = solve_refined(A, A @ heights)
print(f"{A.shape[0]} × {n}, every height exactly right: {np.array_equal(result.x, heights)}")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which solver should I use?
#
# | Solver | Operations | Error, in units of $\epsilon_M$ | Dependent columns |
# |:--|:--|:--|:--|
# | `solve_normal` | $mn^2 + \tfrac13 n^3$ | $\kappa^2$ | refuses |
# | `solve_qr` | $2mn^2 + \tfrac23 n^3$ | $\kappa + \kappa^2\tan\theta/\eta$ | minimum norm |
# | `solve_svd` | $2mn^2 + 11n^3$ | $\kappa + \kappa^2\tan\theta/\eta$ | minimum norm |
# | `solve_refined` | $4mn^2$, and $100mn$ a step | $1 + \kappa^2\epsilon_M\tan\theta/\eta$ | refuses |
#
# `solve_refined` corrects QR's answer in steps, using residuals with 32 digits. `solve_svd` is
# lesson 04's method.

# %% [markdown] slideshow={"slide_type": "notes"}
# These are rough counts. `solve_qr` factorizes $A$ without pivoting and then $R$ with it, which
# adds $\tfrac43 n^3$ to Householder's count. Refinement needs $Q_1$ itself, which doubles the cost,
# and its extended precision runs far more slowly than a matrix product, so its time is several
# times what the count suggests.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does accuracy cost?
# The operations are counted for a $4000 \times 400$ matrix. The digits are measured on small ones,
# with a close fit.

# %% slideshow={"slide_type": "fragment"}
m, n = 4000, 400
work = {
    solve_normal: m * n**2 + n**3 / 3,
    solve_qr: 2 * m * n**2 + 2 * n**3 / 3,
    solve_svd: 2 * m * n**2 + 11 * n**3,
    solve_refined: 4 * m * n**2 + 3 * 100 * m * n,
}
with figure("More work buys more digits, except that the SVD is no more accurate than QR.") as ax:
    for kappa, marker in ((1e2, "o"), (1e5, "s"), (1e7, "^")):
        A = with_condition(kappa)
        b = A @ np.ones(16) + 1e-9 * U[:, 16]
        exact = solve_exact(A, b).x
        digits = [-np.log10(norm(solve(A, b).x - exact) / norm(exact) + 1e-16) for solve in work]
        ax.plot(
            np.array([*work.values()]) / work[solve_normal],
            digits,
            marker + ":",
            markersize=9,
            label=f"κ = {kappa:.0e}",
        )
    ax.set_xticks(
        [w / work[solve_normal] for w in work.values()],
        [f"{w / work[solve_normal]:.1f}\n{s.__name__}" for s, w in work.items()],
    )
    ax.set(xlabel="operations, relative to the normal equations")
    ax.set(ylabel="correct digits", ylim=(0, 17))

# %% [markdown] slideshow={"slide_type": "notes"}
# QR is the default: for twice the work it loses half as many digits, unless the fit is poor and
# $\eta$ small. Take the normal equations when you know that $\kappa$ is small and time matters, and
# refinement when the data are exact or you are checking another program. The SVD buys no digits.
# What it buys is understanding, and that is the next lesson.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Orthogonal maps keep lengths, so they keep the problem and its $\kappa$. With $AP = Q_1R$,
#   $x = PR^{-1}Q_1^T b$ and $\|r\| = \|Q_2^T b\|$.
# - Gram-Schmidt loses orthogonality. Use reflections for full matrices, and rotations for a few
#   entries.
# - Pivoting reveals the rank, once the columns are scaled.
# - Refinement recovers every digit that the stored data hold, unless $\kappa$ is extreme.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/03_qr/03_qr.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(3)`.
#
# **Further reading.** Trefethen and Bau (1997) teach the three factorizations, and Golub and Van
# Loan (2013) give every variant. Least squares by reflections is due to Golub (1965), and its
# refinement to Björck (1967). Details are in the [bibliography](B_bibliography.ipynb).
