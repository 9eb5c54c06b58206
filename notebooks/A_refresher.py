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
# # A. A refresher
#
# *Six things that the lessons take for granted.*
#
# Each section opens with a question. If you can answer it on paper, skip the section. If you can
# answer four of the six, go straight to [lesson 01](01_normal_equations.ipynb), and come back when
# you need to.

# %%
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm

# %% [markdown]
# ## Norms

# %% [markdown]
# **Test yourself.** What is the length of $(3, 4)$? By how much can
# $A = \mathrm{diag}(2, -3)$ stretch a vector?
#
# <details><summary>Answer</summary>
#
# The length is 5. The most is 3, along the second axis, so $\|A\| = 3$.
#
# </details>

# %% [markdown]
# The length, or **2-norm**, of a vector comes from the inner product $x^T y = \sum x_i y_i$. The
# norm of a matrix is the most that it stretches:
#
# $$
# \|x\| = \sqrt{x^T x}, \qquad \|A\| = \max_{\|x\| = 1}\|Ax\| .
# $$
#
# Nearly every proof in the course expands a square, and then uses one of three inequalities:
#
# $$
# \|x + y\|^2 = \|x\|^2 + 2\,x^T y + \|y\|^2 ,
# $$
#
# $$
# |x^T y| \le \|x\|\,\|y\|, \qquad \|x + y\| \le \|x\| + \|y\|, \qquad \|Ax\| \le \|A\|\,\|x\| .
# $$
#
# The first is that of **Cauchy and Schwarz**: it says that a cosine is at most 1. The second is the
# **triangle inequality**. In NumPy, the norm of a matrix needs its second argument. Without it you
# get the root of the sum of all squared entries.

# %%
A = np.diag([2.0, -3])
print(f"{norm([3, 4]):.0f}, {norm(A, 2):.0f}, and not {norm(A):.2f}")

# %% [markdown]
# ## Orthogonality

# %% [markdown]
# **Test yourself.** Split $b = (1, 3)$ into a part along $a = (2, 1)$ and a part perpendicular to
# it.
#
# <details><summary>Answer</summary>
#
# Since $a^T b/a^T a = 1$, the parts are $(2, 1)$ and $(-1, 2)$. Their squared lengths, 5 and 5, add
# up to that of $b$.
#
# </details>

# %% [markdown]
# Two vectors are **orthogonal** if $x^T y = 0$. Then the middle term above vanishes, and we have
# Pythagoras's theorem. Unit vectors $q_i$ that are orthogonal to each other are **orthonormal**. In
# such a basis, finding a coordinate takes only an inner product, and lengths are kept:
#
# $$
# b = \sum_i (q_i^T b)\,q_i, \qquad \|b\|^2 = \sum_i (q_i^T b)^2 .
# $$
#
# Keep only some of the terms, and you have the **projection** of $b$ onto the span of those $q_i$.
#
# The **range** of a matrix is the set of all $Ax$, which is the span of its columns. Its dimension
# is the **rank**. The **null space** is the set of $x$ with $Ax = 0$. The transpose moves a matrix
# across an inner product, $y^T(Ax) = (A^T y)^T x$. So $A^T y = 0$ says exactly that $y$ is
# orthogonal to the range.

# %%
a, b = np.array([2.0, 1]), np.array([1.0, 3])
along = a * (a @ b) / (a @ a)
print(along, b - along, "orthogonal:", along @ (b - along) == 0)

# %% [markdown]
# ## Eigenvalues

# %% [markdown]
# **Test yourself.** The matrix $B$ has rows $(2, 1)$ and $(1, 2)$. What are its eigenvalues? And
# those of $(B + 5I)^{-1}$?
#
# <details><summary>Answer</summary>
#
# They are 3, along $(1, 1)$, and 1, along $(1, -1)$. The other matrix has the same eigenvectors,
# with the eigenvalues $1/8$ and $1/6$.
#
# </details>

# %% [markdown]
# We need eigenvalues only for **symmetric** matrices, where all is well. The eigenvalues $\mu_i$
# are real, and there is an orthonormal basis of eigenvectors $v_i$. In that basis the matrix only
# stretches:
#
# $$
# Bv_i = \mu_i v_i, \qquad x^T Bx = \sum_i \mu_i\,(v_i^T x)^2 .
# $$
#
# So on unit vectors, $x^T Bx$ lies between the least eigenvalue and the greatest. If they are all
# positive, $B$ is **positive definite**, and the graph of $x^T Bx$ is a bowl. A function of $B$,
# such as its inverse or its square root, keeps the $v_i$ and applies that function to each $\mu_i$.
# The **trace**, the sum of the diagonal, is also the sum of the eigenvalues.

# %%
B = np.array([[2.0, 1], [1, 2]])
print(np.linalg.eigvalsh(B).round(3), np.linalg.eigvalsh(np.linalg.inv(B + 5 * np.eye(2))).round(3))


# %% [markdown]
# ## Taylor's theorem

# %% [markdown]
# **Test yourself.** What is the Jacobian of $r(x) = (x_1 x_2,\ x_1^2)$ at $(1, 2)$? If you halve a
# small step, what happens to the error of the linear model?
#
# <details><summary>Answer</summary>
#
# Its rows are $(2, 1)$ and $(2, 0)$. The error falls to a quarter.
#
# </details>

# %% [markdown]
# Close up, a smooth function is nearly linear, and more nearly quadratic. For a number $f(x)$, the
# **gradient** $\nabla f$ holds the first partial derivatives, and the **Hessian** $\nabla^2 f$ the
# second:
#
# $$
# f(x + p) = f(x) + \nabla f^T p + \tfrac12\,p^T\nabla^2 f\,p + O(\|p\|^3) .
# $$
#
# Here $O(h^k)$ stands for something no larger than a constant times $h^k$, for small $h$. At a
# minimum the gradient is zero, and the Hessian has no negative eigenvalue. For a vector $r(x)$, the
# **Jacobian** has the gradient of $r_i$ as its row $i$:
#
# $$
# r(x + p) = r(x) + Jp + O(\|p\|^2) .
# $$

# %%
def r(x):
    return np.array([x[0] * x[1], x[0] ** 2])


x, J = np.array([1.0, 2]), np.array([[2.0, 1], [2, 0]])
for h in (0.2, 0.1, 0.05):
    p = h * np.array([1, 1])
    print(f"step {h:<4}: the linear model misses by {norm(r(x + p) - r(x) - J @ p):.4f}")

# %% [markdown]
# ## Gaussian vectors

# %% [markdown]
# **Test yourself.** A hundred independent errors have standard deviation 0.1 each. About how long
# is their vector? How large is its component along a given unit vector?
#
# <details><summary>Answer</summary>
#
# Its length is about $0.1\sqrt{100} = 1$, give or take 7%. Its component along any fixed unit
# vector has standard deviation 0.1.
#
# </details>

# %% [markdown]
# Write $\mathrm{E}$ for the average over many repetitions. A random vector $e$ of mean zero has the
# **covariance** $C = \mathrm{E}[ee^T]$, with the variances on its diagonal. Averages are linear, so
#
# $$
# Ge \text{ has the covariance } GCG^T, \qquad c^T e \text{ has the variance } c^T Cc .
# $$
#
# If $e$ is **Gaussian**, with a density proportional to $\exp(-\frac12 e^T C^{-1}e)$, then so is
# $Ge$. **White noise** has $C = \nu^2 I$. It looks the same in every orthonormal basis, since
# $Q^T IQ = I$. Its squared length, over $\nu^2$, has mean $m$ and variance $2m$, where $m$ is the
# number of entries.

# %%
draws = 0.1 * np.random.default_rng(0).standard_normal((10_000, 100))
lengths, along = norm(draws, axis=1), draws @ np.full(100, 0.1)
print(f"length {lengths.mean():.2f} ± {lengths.std():.2f}; component ± {along.std():.2f}")

# %% [markdown]
# ## Floating point

# %% [markdown]
# **Test yourself.** In double precision, what are $(1 + 10^{-20}) - 1$ and $(1 - 1) + 10^{-20}$?
# About how many digits of $(1 + 10^{-12}) - 1$ are right?
#
# <details><summary>Answer</summary>
#
# They are 0 and $10^{-20}$. About four: the sum keeps sixteen digits, of which the subtraction
# cancels twelve.
#
# </details>

# %% [markdown]
# A double keeps about sixteen significant digits, whatever the size of the number, from $10^{-308}$
# to $10^{308}$. Within that range each operation gives the exact result, rounded:
#
# $$
# \text{computed}(a + b) = (a + b)(1 + \varepsilon), \qquad |\varepsilon| \le 1.1 \times 10^{-16} .
# $$
#
# The danger is **cancellation**. Subtracting two nearly equal numbers is itself exact, but it
# removes their good digits and leaves their earlier errors. So the order of operations matters, and
# we compare computed numbers with `np.allclose`, and seldom with `==`.

# %%
print((1 + 1e-20) - 1, (1 - 1) + 1e-20, (1 + 1e-12) - 1)

# %% [markdown]
# **Next:** [01. The normal equations](01_normal_equations.ipynb). For a full course in the first
# three topics, see Strang (2016) in the [bibliography](B_bibliography.ipynb).
