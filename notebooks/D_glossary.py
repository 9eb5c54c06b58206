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
# # D. Glossary
#
# Each entry gives a term's meaning in this course, and the other names under which you will meet
# it. The numbers link to the sections that teach it. The symbols are in [lesson
# 00](00_start_here.ipynb#Notation).

# %% [markdown]
# ## A to C
#
# - **A priori and a posteriori.** Of a parameter-choice rule: one that uses only the noise level
#   and an assumed smoothness, and one that also looks at the data. See
#   [06](06_tikhonov.ipynb#Bias-against-variance).
# - **Active bound.** A bound on which the solution lies, with the negative gradient pointing
#   outwards. An *active-set method* leaves such unknowns out of the step. See
#   [14](14_residuals_and_bounds.ipynb#What-if-we-know-bounds-on-the-solution?).
# - **Adjoint.** The transpose of an operator, for a given inner product. The *adjoint method*
#   computes $J^Tw$ with one extra solve of a differential equation. Applied to a program, it is
#   reverse-mode differentiation, or backpropagation. See
#   [07](07_krylov.ipynb#A-matrix-is-what-it-does),
#   [19](19_differential_equations.ipynb#The-adjoint:-$J^Tw$-from-one-solve).
# - **Adjoint test.** The check that $u^T(Av) = (A^Tu)^Tv$ for random vectors. Also: dot-product
#   test. See [07](07_krylov.ipynb#A-matrix-is-what-it-does).
# - **ADMM.** The alternating direction method of multipliers. It minimizes over each part of a
#   split problem in turn. Also: split Bregman. See [18](18_tomography.ipynb#Minimize-over-each-in-turn).
# - **Armijo and Wolfe conditions.** Tests of a step length. The first asks for a sufficient
#   decrease, and the second also for a flatter slope. See
#   [09](09_gauss_newton.ipynb#Which-step-lengths-pass?).
# - **Attenuation.** The flattening of a fitted slope by errors in the horizontal coordinate. Also:
#   regression dilution. See [17](17_outliers_and_counts.ipynb#What-if-$t$-was-measured-too?).
# - **Autocorrelation.** Correlation between neighbouring errors. It makes the usual standard errors
#   wrong. Also: serial correlation, coloured noise. See
#   [01](01_normal_equations.ipynb#Is-the-error-bar-honest?).
# - **Averaging kernel.** A row of the resolution matrix: the weights with which one entry of the
#   estimate mixes the truth. See
#   [15](15_what_the_data_determine.ipynb#What-does-one-entry-of-$x$-mean?).
# - **B-spline.** A piecewise polynomial that is non-zero on only a few intervals. B-splines are the
#   usual basis for splines. See [05](05_splines.ipynb#Smoother-hats:-B-splines).
# - **Backward error.** The least change in the data that would make a computed answer exact. A
#   method is *backward stable* if that is always at rounding level. See
#   [02](02_conditioning.ipynb#Whose-fault-is-an-error?).
# - **Bakushinsky veto.** The theorem that, for an ill-posed problem, no parameter-choice rule which
#   ignores the noise level can converge in the worst case. See [06](06_tikhonov.ipynb#In-practice),
#   [15](15_what_the_data_determine.ipynb#Which-rule,-when-$\delta$-is-in-doubt?).
# - **Basin of attraction.** The initial guesses from which a method reaches a given minimum. See
#   [10](10_levenberg_marquardt.ipynb#Which-minimum-do-we-get?).
# - **Bias and variance.** The systematic error, and the mean squared scatter from the noise. The
#   expected squared error is the squared bias plus the variance. Also: regularization error and
#   propagated noise. See [06](06_tikhonov.ipynb#Bias-against-variance).
# - **Bootstrap.** Estimating uncertainty by fitting many artificial data sets. The *parametric*
#   bootstrap simulates them from the fit, and the nonparametric one resamples the data. See
#   [17](17_outliers_and_counts.ipynb#Three-confidence-intervals).
# - **Cauchy point.** The best point along the negative gradient, within a trust region. See
#   [10](10_levenberg_marquardt.ipynb#Is-a-cheaper-step-good-enough?).
# - **CGLS.** Conjugate gradients for least squares. Also: CGNR. See
#   [07](07_krylov.ipynb#CGLS:-conjugate-gradients-for-least-squares).
# - **Chi-squared, $\chi^2$.** The sum $\sum (r_i/\sigma_i)^2$, in which each residual is divided by
#   its standard deviation. Also: data misfit. See
#   [15](15_what_the_data_determine.ipynb#What-should-the-residual-be?).
# - **Cholesky factorization.** $B = R^TR$ with a triangular $R$, for a positive definite $B$. See
#   [01](01_normal_equations.ipynb#How-do-we-solve-the-normal-equations?).
# - **Collinearity.** Near-dependence among the columns of a design matrix. Also: multicollinearity.
#   See [01](01_normal_equations.ipynb#Is-the-answer-unique?).
# - **Compact operator.** An operator, such as integration against a kernel, whose singular values
#   tend to zero. See [C](C_function_spaces.ipynb#1.-Compact-operators).
# - **Condition number.** $\kappa = \sigma_{\max}/\sigma_{\min}$. It bounds the factor by which a
#   linear system magnifies relative errors. See
#   [02](02_conditioning.ipynb#How-unevenly-does-a-matrix-stretch?).
# - **Confidence interval.** An interval made by a procedure that captures the true value in a
#   stated fraction of repeated experiments. Its Bayesian counterpart is a *credible interval*. See
#   [01](01_normal_equations.ipynb#How-far-would-the-answer-move-with-new-data?),
#   [17](17_outliers_and_counts.ipynb#Three-confidence-intervals).
# - **Coverage.** The fraction of repeated experiments in which an interval really contains the
#   truth. See [15](15_what_the_data_determine.ipynb#Two-error-bars-at-a-fixed-$\lambda$),
#   [17](17_outliers_and_counts.ipynb#Counting-photons,-by-the-book).
# - **Cross-validation.** Choosing a parameter by how well the fit predicts data that were left out.
#   *Generalized cross-validation* (GCV) is a cheap form of it. See
#   [06](06_tikhonov.ipynb#Rule-2:-cross-validation), [18](18_tomography.ipynb#Which-$\lambda$?).

# %% [markdown]
# ## D to F
#
# - **Damping.** Adding $\lambda I$ to the normal equations. In LSQR it penalizes $x$, and in
#   Levenberg-Marquardt the step. See
#   [07](07_krylov.ipynb#CGLS:-conjugate-gradients-for-least-squares),
#   [10](10_levenberg_marquardt.ipynb#Damp-the-step).
# - **Deconvolution.** Undoing a blur that is the same everywhere. The image of one point is the
#   *point spread function*. See
#   [04](04_svd_and_picard.ipynb#Fredholm-integral-equations-of-the-first-kind),
#   [20](20_structure.ipynb#Diagonalize:-a-blur-is-a-convolution).
# - **Degrees of freedom.** Of a fit, the number of quantities that the data determine, which is the
#   trace of the hat matrix. Of the residual, the number of data less that. See
#   [01](01_normal_equations.ipynb#How-far-would-the-answer-move-with-new-data?),
#   [05](05_splines.ipynb#The-penalty-is-just-more-rows),
#   [15](15_what_the_data_determine.ipynb#What-does-one-entry-of-$x$-mean?).
# - **Design matrix.** The matrix with a row for each measurement and a column for each basis
#   function. It is $X$ in statistics, the data kernel $G$ in geophysics, and the feature matrix in
#   machine learning. See [01](01_normal_equations.ipynb#How-does-a-curve-become-a-matrix?).
# - **Deviance.** Twice the negative log-likelihood, less its value for a model that fits every
#   datum exactly. For counts it takes the place of $\chi^2$. See
#   [17](17_outliers_and_counts.ipynb#The-loss-for-counts).
# - **Discrepancy principle.** The rule that regularizes until the residual norm is about the noise
#   level. Also: Morozov's principle, fitting to a target misfit. See
#   [04](04_svd_and_picard.ipynb#Two-errors,-pulling-opposite-ways),
#   [06](06_tikhonov.ipynb#Rule-1:-the-discrepancy-principle).
# - **Discrete Picard condition.** The coefficients $\lvert u_i^Tb\rvert$ of the exact data must
#   fall, on average, faster than the singular values. A *Picard plot* shows both. See
#   [04](04_svd_and_picard.ipynb#The-discrete-Picard-condition),
#   [C](C_function_spaces.ipynb#2.-Picard's-criterion).
# - **Dogleg.** A cheap trust-region step, on the path from the Cauchy point to the Gauss-Newton
#   point. See [10](10_levenberg_marquardt.ipynb#Is-a-cheaper-step-good-enough?).
# - **Effective sample size.** The number of independent draws that would give a mean as accurate as
#   a Markov chain's. See [21](21_priors_and_sampling.ipynb#How-many-samples-is-a-chain-worth?).
# - **Filter factors.** The numbers by which a regularization method multiplies the terms of the SVD
#   solution. Also: shrinkage factors. See
#   [06](06_tikhonov.ipynb#It-multiplies-each-term-by-a-filter-factor).
# - **Filtered back-projection.** The standard formula for inverting the Radon transform. See
#   [18](18_tomography.ipynb#Filtered-back-projection).
# - **FISTA.** The proximal gradient method with momentum. See
#   [18](18_tomography.ipynb#Add-momentum).
# - **Forcing term.** The relative accuracy to which an inexact Newton method solves for each step.
#   See [09](09_gauss_newton.ipynb#Must-each-step-be-exact?-(optional)).
# - **Forward and inverse problem.** Computing the data from the unknowns, and the unknowns from the
#   data. The *forward map* is also called the forward model or forward operator. See
#   [00](00_start_here.ipynb#What-lies-under-the-ground?).
# - **Fredholm equation of the first kind.** An integral equation with fixed limits, in which the
#   unknown appears only under the integral. See
#   [04](04_svd_and_picard.ipynb#Fredholm-integral-equations-of-the-first-kind).
# - **Gaussian process.** A random function whose values are jointly Gaussian. Estimating one from
#   data is also called kriging. See
#   [21](21_priors_and_sampling.ipynb#What-do-you-expect-before-you-measure?).

# %% [markdown]
# ## G to K
#
# - **Gauss-Markov theorem.** Least squares has the least variance among linear unbiased estimates,
#   if the errors are uncorrelated and of equal variance. See
#   [17](17_outliers_and_counts.ipynb#What-did-least-squares-promise?).
# - **Gauss-Newton method.** Nonlinear least squares by repeatedly solving the linearized problem.
#   See [09](09_gauss_newton.ipynb#Linearize-the-residual).
# - **Generalized SVD.** A basis that diagonalizes both $A$ and the penalty's matrix $L$. See
#   [06](06_tikhonov.ipynb#What-if-$L$-has-a-null-space?-(optional)).
# - **Geodesic acceleration.** A second-order correction that lets a Levenberg-Marquardt step follow
#   a curved valley. See [10](10_levenberg_marquardt.ipynb#Why-does-it-crawl-along-a-valley?-(optional)).
# - **Givens rotation.** An orthogonal map that mixes two rows, and zeroes one entry. See
#   [03](03_qr.ipynb#Third-attempt:-one-zero-at-a-time).
# - **Global convergence.** The gradient tends to zero from any initial guess. It does not promise
#   the global minimum. See [10](10_levenberg_marquardt.ipynb#Which-minimum-do-we-get?).
# - **Golub-Kahan bidiagonalization.** The recurrence that builds an orthonormal basis of a Krylov
#   subspace, and reduces $A$ to two diagonals. Also: Lanczos bidiagonalization. See
#   [07](07_krylov.ipynb#An-orthonormal-basis,-two-terms-at-a-time).
# - **Gram-Schmidt.** Orthogonalizing each vector against the earlier ones, by subtracting its
#   projections. See [03](03_qr.ipynb#Gram-Schmidt).
# - **Hat matrix.** The matrix that maps the data to the fitted values. Its diagonal entries are the
#   *leverages*. Also: influence matrix, smoother matrix, data resolution matrix. See
#   [05](05_splines.ipynb#The-penalty-is-just-more-rows),
#   [17](17_outliers_and_counts.ipynb#One-bad-point).
# - **Householder reflection.** The orthogonal map $I - 2vv^T$, for a unit vector $v$, which can
#   zero all but one entry of a column. See [03](03_qr.ipynb#Second-attempt:-reflections).
# - **Hybrid method.** A Krylov method that applies Tikhonov regularization to its small projected
#   problem. See [08](08_priorconditioning.ipynb#Choosing-$\lambda$-on-the-projected-problem).
# - **Identifiability.** Whether the data determine a parameter, in principle (*structural*) or at
#   the actual noise level (*practical*). See
#   [10](10_levenberg_marquardt.ipynb#A-minimum-need-not-exist),
#   [19](19_differential_equations.ipynb#Could-we-do-with-the-lynxes-alone?).
# - **Ill-posed problem.** One whose solution fails to exist, to be unique, or to depend
#   continuously on the data. See [04](04_svd_and_picard.ipynb#What-is-an-ill-posed-problem?).
# - **Initial guess.** The point $x_0$ at which an iteration begins. If we stop early, it acts as a
#   prior. Also: starting values, starting model, initialization. See
#   [00](00_start_here.ipynb#Two-solvers,-the-same-data), [07](07_krylov.ipynb#Deblurring-an-image).
# - **Inverse crime.** Testing a method on data that were simulated with the very model that it
#   inverts. See [04](04_svd_and_picard.ipynb#How-near-the-best-does-it-come?).
# - **IRGN.** The iteratively regularized Gauss-Newton method: one step on the Tikhonov functional
#   for each value of a shrinking $\lambda$. Also: IRGNM. See
#   [11](11_iterative_regularization.ipynb#Bakushinsky's-iteratively-regularized-Gauss-Newton-method-(optional)).
# - **IRLS.** Iteratively reweighted least squares: minimizing another loss by a sequence of
#   weighted least-squares problems. For total variation it is called *lagged diffusivity*. See
#   [17](17_outliers_and_counts.ipynb#How-do-we-minimize-it?),
#   [08](08_priorconditioning.ipynb#Three-penalties,-and-their-weights).
# - **Iterative refinement.** Improving a computed solution by solving for a correction from its
#   residual. See [03](03_qr.ipynb#Can-we-get-the-lost-digits-back?-(optional)).
# - **Iterative regularization.** Regularizing by ending an iteration before it converges. Also:
#   early stopping. See [07](07_krylov.ipynb#Early-stopping-is-regularization),
#   [11](11_iterative_regularization.ipynb#What-must-a-method-achieve?).
# - **Jacobian.** The matrix of the derivatives of the residuals in the unknowns. Also: sensitivity
#   matrix, Fréchet derivative. See [09](09_gauss_newton.ipynb#Nonlinear-least-squares),
#   [19](19_differential_equations.ipynb#The-sensitivity-equations).
# - **Kaczmarz's method.** Projecting onto one equation at a time. Also: the algebraic
#   reconstruction technique (ART). See [18](18_tomography.ipynb#One-ray-at-a-time).
# - **KKT conditions.** The Karush-Kuhn-Tucker conditions, which a minimum under constraints
#   satisfies. See [10](10_levenberg_marquardt.ipynb#The-same-step,-seen-as-a-trust-region),
#   [20](20_structure.ipynb#Eliminate:-exact-constraints).
# - **Krylov subspace.** The span of $A^Tb$, $(A^TA)A^Tb$, and so on, which products with $A$ and
#   $A^T$ can reach. See [07](07_krylov.ipynb#Where-can-products-take-us?).

# %% [markdown]
# ## L to O
#
# - **L-curve.** The plot of the solution's norm against the residual's, on logarithmic axes. Its
#   corner is a choice of $\lambda$. Also: trade-off curve. See
#   [06](06_tikhonov.ipynb#Rule-3:-the-L-curve).
# - **Lagrange multiplier.** The weight of a constraint in the optimality conditions. For a trust
#   region it is the damping parameter $\lambda$. See
#   [10](10_levenberg_marquardt.ipynb#The-same-step,-seen-as-a-trust-region),
#   [19](19_differential_equations.ipynb#The-adjoint:-$J^Tw$-from-one-solve).
# - **Lanczos method.** The recurrence that reduces a symmetric matrix to three diagonals. The
#   eigenvalues of that small matrix are the *Ritz values*. See
#   [07](07_krylov.ipynb#Why-are-two-terms-enough?-(optional)).
# - **Landweber's method.** Gradient descent with a fixed step length, used as a regularization
#   method. See [11](11_iterative_regularization.ipynb#Landweber's-method).
# - **Laplace's approximation.** Replacing a posterior by a Gaussian at its mode. See
#   [21](21_priors_and_sampling.ipynb#One-unknown,-by-hand).
# - **Lasso.** Least squares with a penalty on the 1-norm, which favours zeros. Also: basis pursuit
#   denoising. See
#   [18](18_tomography.ipynb#The-1-norm-makes-small-values-exactly-zero,-and-a-square-does-not).
# - **Levenberg-Marquardt method.** Gauss-Newton with a damped step. Hanke's *regularizing* version
#   chooses the damping by the discrepancy principle. See
#   [10](10_levenberg_marquardt.ipynb#Damp-the-step),
#   [11](11_iterative_regularization.ipynb#Does-Hanke's-$\lambda$-exist?).
# - **Line search.** Choosing how far to go along a descent direction. *Backtracking* halves the
#   step until it is acceptable. See [09](09_gauss_newton.ipynb#The-step-points-downhill).
# - **LSQR.** Paige and Saunders's Krylov method for least squares. In exact arithmetic it has the
#   iterates of CGLS. See [07](07_krylov.ipynb#LSQR).
# - **M-estimate.** A fit that minimizes a sum of losses of the residuals. If the loss grows more
#   slowly than a square, as Huber's does, it is a form of *robust regression*. See
#   [17](17_outliers_and_counts.ipynb#A-loss-that-pulls-less).
# - **Machine epsilon.** The gap between 1 and the next floating-point number. Half of it is the
#   *unit roundoff*. See [02](02_conditioning.ipynb#What-does-a-computer-round?).
# - **MAP estimate.** The maximum a posteriori estimate: the most probable $x$, given the data and a
#   prior. See [01](01_normal_equations.ipynb#What-if-we-knew-something-beforehand?).
# - **Marginal likelihood.** The probability of the data under a hypothesis, with the unknowns
#   integrated out. Maximizing it is *empirical Bayes*. Also: evidence. See
#   [15](15_what_the_data_determine.ipynb#How-probable-is-a-hypothesis?).
# - **Markov chain Monte Carlo (MCMC).** Sampling a distribution by a random walk that is in
#   *detailed balance* with it, such as Metropolis's. See
#   [21](21_priors_and_sampling.ipynb#A-random-walk-that-samples-the-posterior).
# - **Matrix-free.** Using only products with $A$ and $A^T$, and never its entries. See
#   [07](07_krylov.ipynb#A-matrix-is-what-it-does).
# - **Matérn covariance.** A prior for a function, given by a standard deviation, a *correlation
#   length* and a smoothness. See
#   [21](21_priors_and_sampling.ipynb#What-do-you-expect-before-you-measure?).
# - **Maximum likelihood.** Choosing the $x$ under which the data are most probable. See
#   [01](01_normal_equations.ipynb#Which-answer-makes-the-data-most-likely?),
#   [17](17_outliers_and_counts.ipynb#One-principle:-maximum-likelihood).
# - **Mesh independence.** The number of iterations does not grow as the grid is refined. See
#   [13](13_discretization_and_scale.ipynb#Does-the-answer-depend-on-the-grid?).
# - **Metric.** In this course, the matrix $M$ of the norm $\sqrt{p^TMp}$ in which steps are
#   measured. Also: weighted norm, scaling matrix, model weighting. See
#   [13](13_discretization_and_scale.ipynb#We-used-the-wrong-norm).
# - **Minimum-norm solution.** The least-squares solution of least norm. The Moore-Penrose
#   *pseudoinverse* $A^+$ gives it. See [04](04_svd_and_picard.ipynb#The-minimum-norm-solution).
# - **Model error.** The part of the exact data that the forward map does not describe. Also: model
#   discrepancy, misspecification. See
#   [14](14_residuals_and_bounds.ipynb#A-signal-that-the-model-cannot-make).
# - **Multiple shooting.** Fitting a differential equation with the states at several times as
#   further unknowns. See [19](19_differential_equations.ipynb#Multiple-shooting).
# - **Noise level.** The norm $\delta$ of the whole vector of noise. For $m$ independent errors it
#   is about $\sqrt m$ standard deviations. See
#   [04](04_svd_and_picard.ipynb#The-discrete-Picard-condition).
# - **Normal equations.** $A^TAx = A^Tb$, which say that the residual is orthogonal to the range.
#   See [01](01_normal_equations.ipynb#The-normal-equations).
# - **Nuisance parameter.** An unknown that is of no interest, but whose uncertainty must be allowed
#   for. See [21](21_priors_and_sampling.ipynb#What-if-the-density-is-uncertain-too?).
# - **Numerical rank.** The number of singular values above the uncertainty in the matrix. See
#   [04](04_svd_and_picard.ipynb#When-is-a-singular-value-zero?).
# - **Overfitting.** Fitting the noise as well as the signal. See
#   [00](00_start_here.ipynb#The-better-fit-is-the-worse-answer).
# - **Preconditioned Crank-Nicolson (pCN).** An MCMC proposal that leaves a Gaussian unchanged, and
#   so does not slow down on a finer grid. See
#   [21](21_priors_and_sampling.ipynb#What-happens-on-a-finer-grid?).

# %% [markdown]
# ## P to R
#
# - **Preconditioner.** A change of variables that speeds up an iteration. A *priorconditioner* is
#   one that is chosen to express a prior. See
#   [08](08_priorconditioning.ipynb#The-priorconditioned-Krylov-subspace),
#   [20](20_structure.ipynb#Sketch-and-precondition).
# - **Prior and posterior.** The probability of the unknowns before and after we see the data. The
#   inverse of a Gaussian's covariance is its *precision matrix*. See
#   [01](01_normal_equations.ipynb#What-if-we-knew-something-beforehand?),
#   [06](06_tikhonov.ipynb#What-does-a-penalty-believe?).
# - **Profile likelihood.** The best fit as a function of one parameter, with the others fitted
#   again. It gives a confidence interval without linearizing. See
#   [10](10_levenberg_marquardt.ipynb#Can-we-believe-the-error-bar?),
#   [17](17_outliers_and_counts.ipynb#Three-confidence-intervals).
# - **Proximal map.** The minimizer of a penalty plus half the squared distance from a point. For
#   the 1-norm it is *soft thresholding*. See
#   [18](18_tomography.ipynb#How-do-we-minimize-without-a-derivative?).
# - **q-condition.** The demand that a step's *residual ratio* $\lVert r + Jp\rVert/\lVert r\rVert$
#   be at least $q$. See [12](12_regularizing_trust_region.ipynb#The-q-condition).
# - **QR factorization.** $A = Q_1R$, with orthonormal columns in $Q_1$ and a triangular $R$. See
#   [03](03_qr.ipynb#Turn-it-into-a-triangle).
# - **Quasi-optimality.** The rule that takes the $\lambda$ at which the solution changes least. See
#   [15](15_what_the_data_determine.ipynb#A-rule-that-needs-no-model).
# - **Radon transform.** The integrals of an image along straight lines. Their picture is a
#   *sinogram*. See [18](18_tomography.ipynb#What-does-a-scanner-measure?).
# - **Regularization.** Replacing an ill-posed problem by a stable one, whose answer tends to the
#   true solution as the noise vanishes. See
#   [04](04_svd_and_picard.ipynb#Two-errors,-pulling-opposite-ways),
#   [06](06_tikhonov.ipynb#Bias-against-variance).
# - **Regularization parameter.** The number that sets how strongly we regularize: $\lambda$, a
#   truncation index or a stopping index. Also: smoothing parameter, trade-off parameter, penalty
#   weight, hyperparameter. See [04](04_svd_and_picard.ipynb#Two-errors,-pulling-opposite-ways),
#   [06](06_tikhonov.ipynb#Penalize-the-norm).
# - **Relative offset.** The length of the Gauss-Newton step, measured in standard errors. It is a
#   test of convergence. See [10](10_levenberg_marquardt.ipynb#When-has-it-converged?).
# - **Residual.** Model minus data. Its norm is the *misfit*. Statisticians use the opposite sign.
#   See [01](01_normal_equations.ipynb#How-many-equations-are-enough?).
# - **Resolution matrix.** The matrix that maps the true solution to the mean of its regularized
#   estimate. Also: model resolution matrix. See
#   [15](15_what_the_data_determine.ipynb#What-does-one-entry-of-$x$-mean?).

# %% [markdown]
# ## S to W
#
# - **Sandwich covariance.** That of a least-squares estimate whose errors are correlated or unequal.
#   See [17](17_outliers_and_counts.ipynb#What-if-the-errors-are-correlated?).
# - **Saturation.** The limit beyond which a smoother solution no longer improves a method's rate.
#   That limit is the method's *qualification*. See
#   [C](C_function_spaces.ipynb#5.-Tikhonov's-method-saturates).
# - **Secular equation.** A scalar equation with poles at known eigenvalues, such as the one for a
#   trust region's $\lambda$. See
#   [10](10_levenberg_marquardt.ipynb#Which-$\lambda$-reaches-the-boundary?).
# - **Semiconvergence.** The error of an iteration first falls and then rises, as it begins to fit
#   noise. See [07](07_krylov.ipynb#Early-stopping-is-regularization).
# - **Sensitivity analysis.** Changing an assumption and solving again, to see how much the answer
#   depends on it. See [17](17_outliers_and_counts.ipynb#What-if-the-response-is-wrong?).
# - **Singular value decomposition (SVD).** $A = U\Sigma V^T$, with orthonormal singular vectors and
#   a diagonal of singular values. See
#   [04](04_svd_and_picard.ipynb#Every-matrix-is-a-rotation,-a-stretch-and-a-rotation).
# - **Sketching.** Mixing the rows of a tall problem at random into a few. It rests on a *subspace
#   embedding*. See [20](20_structure.ipynb#Sketch:-fewer-rows).
# - **Sobolev norm.** A norm such as $H^1$, which measures a function together with its derivatives.
#   See [13](13_discretization_and_scale.ipynb#A-metric-that-prefers-smooth-steps).
# - **Source condition.** An assumption that the solution is smooth, as measured by the operator. It
#   gives a rate of convergence. See [06](06_tikhonov.ipynb#Bias-against-variance),
#   [C](C_function_spaces.ipynb#4.-Smoothness-gives-a-rate).
# - **Standard and general form.** Tikhonov regularization with the penalty $\lVert x\rVert^2$, and
#   with $\lVert Lx\rVert^2$. See [06](06_tikhonov.ipynb#Penalize-roughness).
# - **Standard error.** The standard deviation of an estimate over repeated experiments. See
#   [01](01_normal_equations.ipynb#How-far-would-the-answer-move-with-new-data?).
# - **Stopping index.** The iteration at which a stopping rule ends the run. See
#   [07](07_krylov.ipynb#Early-stopping-is-regularization),
#   [11](11_iterative_regularization.ipynb#What-must-a-method-achieve?).
# - **Tangential cone condition.** The assumption that the linearization error is a small fraction
#   of the change in $F$. Also: Scherzer condition. See
#   [11](11_iterative_regularization.ipynb#How-nonlinear-may-$F$-be?).
# - **Tikhonov regularization.** Least squares with a quadratic penalty. It is *ridge regression* in
#   statistics, *damped least squares* in geophysics, and *weight decay* in machine learning. See
#   [06](06_tikhonov.ipynb#Penalize-the-norm).
# - **Total least squares.** A linear fit that allows for errors in all the coordinates. For a curve
#   it is *orthogonal distance regression*. It fits an errors-in-variables model. See
#   [17](17_outliers_and_counts.ipynb#For-a-line,-it-is-an-SVD).
# - **Total variation.** The sum of the lengths of an image's gradients. As a penalty it preserves
#   edges. See [08](08_priorconditioning.ipynb#Three-penalties,-and-their-weights),
#   [18](18_tomography.ipynb#Total-variation).
# - **Truncated SVD.** Keeping only the terms with the largest singular values. Also: spectral
#   cut-off, principal component regression. See
#   [04](04_svd_and_picard.ipynb#The-discrete-Picard-condition).
# - **Trust region.** The set of steps for which the linear model is trusted. Its radius is adapted
#   by the *gain ratio* of actual to predicted reduction. See
#   [10](10_levenberg_marquardt.ipynb#The-same-step,-seen-as-a-trust-region),
#   [12](12_regularizing_trust_region.ipynb#Two-rules-for-the-radius).
# - **Variable projection.** Eliminating the unknowns that enter a model linearly. Such a problem is
#   called *separable*. See [20](20_structure.ipynb#Eliminate:-the-linear-unknowns).
# - **Weak convergence.** Convergence of every weighted average of a sequence of functions. See
#   [13](13_discretization_and_scale.ipynb#Does-the-answer-depend-on-the-grid?).
# - **Weighted least squares.** Dividing each residual by its standard deviation. For correlated
#   errors the same idea is *whitening*, or generalized least squares. See
#   [01](01_normal_equations.ipynb#Which-answer-makes-the-data-most-likely?),
#   [15](15_what_the_data_determine.ipynb#What-should-the-residual-be?).
# - **White noise.** Uncorrelated errors of equal variance. See
#   [04](04_svd_and_picard.ipynb#The-discrete-Picard-condition).
# - **Wiener filter.** The filter factors that minimize the expected error, for given variances of
#   signal and noise. See [15](15_what_the_data_determine.ipynb#From-hypotheses-to-an-answer).
