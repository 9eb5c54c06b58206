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
# # B. Bibliography
#
# ## The three lectures
#
# This course grew from three lectures, and owes its outline to them.
#
# - **L. Beilina's**, on linear and nonlinear least squares: Part I, and lesson 09.
# - **M. Betcke's**, on least squares and LSQR: lessons 07 and 08.
# - **E. Riccietti's**, at ILAS 2016, on work with S. Bellavia and B. Morini: Part IV. Its kernels,
#   starts, radius rules and published figures are from that talk. The talk omits the depths, the
#   exact solutions, the grid, the scaling of the noise and the default parameters of P1 to P4. Ours
#   are a reconstruction of those in Bellavia, Morini and Riccietti (2016), not checked against that
#   paper's text.
#
# Lesson 13's five-point figures agree with that talk, to the digits shown. The head and the terrain
# are Matplotlib's samples, and `lecturelib/problems/data/README.md` credits the measured data.
#
# The words, the code and the mistakes are our own.

# %% [markdown]
# ## Works cited
#
# The details were checked against published reference lists, and not against the works themselves,
# so we cite no page or theorem within them. P1 and P2 are attributed to Vogel (1990), and P3 and P4
# to Kaltenbacher (2007), at second hand: we could confirm no details of those two papers. Nor
# could we confirm the volume and pages of Jackson (1976).
#
# - Arridge, S. R., Betcke, M. M. and Harhanen, L. Iterated preconditioned LSQR method for inverse
#   problems on unstructured grids. *Inverse Problems* 30 (2014), 075009.
# - Aster, R. C., Borchers, B. and Thurber, C. H. *Parameter Estimation and Inverse Problems*, 3rd
#   ed. Elsevier, 2018.
# - Avron, H., Maymounkov, P. and Toledo, S. Blendenpik: supercharging LAPACK's least-squares
#   solver. *SIAM Journal on Scientific Computing* 32 (2010), 1217–1236.
# - Backus, G. and Gilbert, F. The resolving power of gross Earth data. *Geophysical Journal of the
#   Royal Astronomical Society* 16 (1968), 169–205.
# - Baker, S. and Cousins, R. D. Clarification of the use of chi-square and likelihood functions in
#   fits to histograms. *Nuclear Instruments and Methods in Physics Research* 221 (1984), 437–442.
# - Bakushinsky, A. B. Remarks on choosing a regularization parameter using the quasi-optimality and
#   ratio criterion. *USSR Computational Mathematics and Mathematical Physics* 24 (1984), 181–182.
# - Bakushinsky, A. B. The problem of the convergence of the iteratively regularized Gauss-Newton
#   method. *Computational Mathematics and Mathematical Physics* 32 (1992), 1353–1359.
# - Bardsley, J. M. and Fox, C. An MCMC method for uncertainty quantification in nonnegativity
#   constrained inverse problems. *Inverse Problems in Science and Engineering* 20 (2012).
# - Bates, D. M. and Watts, D. G. A relative offset orthogonality convergence criterion for
#   nonlinear least squares. *Technometrics* 23 (1981), 179–183.
# - Bates, D. M. and Watts, D. G. *Nonlinear Regression Analysis and Its Applications*. Wiley, 1988.
# - Beck, A. and Teboulle, M. A fast iterative shrinkage-thresholding algorithm for linear inverse
#   problems. *SIAM Journal on Imaging Sciences* 2 (2009), 183–202.
# - Beilina, L., Karchevskii, E. and Karchevskii, M. *Numerical Linear Algebra: Theory and
#   Applications*. 2017.
# - Bellavia, S., Morini, B. and Riccietti, E. On an adaptive regularization for ill-posed nonlinear
#   systems and its trust-region implementation. *Computational Optimization and Applications* 64
#   (2016), 1–30. arXiv:1504.03442.
# - Bellavia, S. and Riccietti, E. On the elliptical trust region for ill-posed nonlinear least
#   squares; we have not confirmed the title. 2018. doi:10.1007/s10957-018-1318-1.
# - Björck, Å. Iterative refinement of linear least squares solutions I. *BIT* 7 (1967), 257–278.
# - Björck, Å. *Numerical Methods for Least Squares Problems*. SIAM, 1996.
# - Bock, H. G. Numerical treatment of inverse problems in chemical reaction kinetics. In *Modelling
#   of Chemical Reaction Systems*. Springer, 1981, 102–125.
# - Boggs, P. T., Byrd, R. H. and Schnabel, R. B. A stable and efficient algorithm for nonlinear
#   orthogonal distance regression. *SIAM Journal on Scientific and Statistical Computing* 8 (1987),
#   1052–1078.
# - de Boor, C. On calculating with B-splines. *Journal of Approximation Theory* 6 (1972), 50–62.
# - de Boor, C. *A Practical Guide to Splines*, revised ed. Springer, 2001 (first ed. 1978).
# - Boyd, S., Parikh, N., Chu, E., Peleato, B. and Eckstein, J. Distributed optimization and
#   statistical learning via the alternating direction method of multipliers. *Foundations and Trends
#   in Machine Learning* 3 (2011), 1–122.
# - Bunch, J. R. and Nielsen, C. P. Updating the singular value decomposition. *Numerische
#   Mathematik* 31 (1978), 111–129.
# - Calvetti, D. and Somersalo, E. *Introduction to Bayesian Scientific Computing: Ten Lectures on
#   Subjective Computing*. Springer, 2007.
# - Chung, J. and Gazzola, S. Computational methods for large-scale inverse problems: a survey on
#   hybrid projection methods. *SIAM Review* 66 (2024), 205–284. arXiv:2105.07221.
# - Coleman, T. F. and Li, Y. An interior trust region approach for nonlinear minimization subject
#   to bounds. *SIAM Journal on Optimization* 6 (1996), 418–445.
# - Conn, A. R., Gould, N. I. M. and Toint, Ph. L. *Trust-Region Methods*. SIAM, 2000.
# - Constable, S. C., Parker, R. L. and Constable, C. G. Occam's inversion: a practical algorithm
#   for generating smooth models from electromagnetic sounding data. *Geophysics* 52 (1987),
#   289–300.
# - Cotter, S. L., Roberts, G. O., Stuart, A. M. and White, D. MCMC methods for functions: modifying
#   old algorithms to make them faster. *Statistical Science* 28 (2013).
# - Dennis, J. E. and Schnabel, R. B. *Numerical Methods for Unconstrained Optimization and
#   Nonlinear Equations*. SIAM, 1996 (Prentice-Hall, 1983).
# - Eckart, C. and Young, G. The approximation of one matrix by another of lower rank.
#   *Psychometrika* 1 (1936), 211–218.
# - Efron, B. and Tibshirani, R. J. *An Introduction to the Bootstrap*. Chapman and Hall, 1993.
# - Eilers, P. H. C. and Marx, B. D. Flexible smoothing with B-splines and penalties. *Statistical
#   Science* 11 (1996), 89–121.
# - Eldén, L. Algorithms for the regularization of ill-conditioned least squares problems. *BIT* 17
#   (1977), 134–145.
# - Eldén, L. A weighted pseudoinverse, generalized singular values, and constrained least squares
#   problems. *BIT* 22 (1982), 487–502.
# - Engl, H. W., Hanke, M. and Neubauer, A. *Regularization of Inverse Problems*. Kluwer, 1996.
# - Epperly, E. N., Meier, M. and Nakatsukasa, Y. Fast randomized least-squares solvers can be just
#   as accurate and stable as classical direct solvers. arXiv:2406.03468, 2024.
# - Glatter, O. A new method for the evaluation of small-angle scattering data. *Journal of Applied
#   Crystallography* 10 (1977), 415–421.
# - Goldberg, D. What every computer scientist should know about floating-point arithmetic. *ACM
#   Computing Surveys* 23 (1991), 5–48.
# - Golub, G. H. Numerical methods for solving linear least squares problems. *Numerische
#   Mathematik* 7 (1965), 206–216.
# - Golub, G. H., Heath, M. and Wahba, G. Generalized cross-validation as a method for choosing a
#   good ridge parameter. *Technometrics* 21 (1979), 215–223.
# - Golub, G. H. and Kahan, W. Calculating the singular values and pseudo-inverse of a matrix.
#   *Journal of the Society for Industrial and Applied Mathematics, Series B: Numerical Analysis* 2
#   (1965), 205–224.
# - Golub, G. H. and Pereyra, V. The differentiation of pseudo-inverses and nonlinear least squares
#   problems whose variables separate. *SIAM Journal on Numerical Analysis* 10 (1973), 413–432.
# - Golub, G. H. and Van Loan, C. F. *Matrix Computations*, 4th ed. Johns Hopkins University Press,
#   2013.
# - Golub, G. H. and Van Loan, C. F. An analysis of the total least squares problem. *SIAM Journal
#   on Numerical Analysis* 17 (1980), 883–893.
# - Gordon, R., Bender, R. and Herman, G. T. Algebraic reconstruction techniques (ART) for
#   three-dimensional electron microscopy and X-ray photography. *Journal of Theoretical Biology* 29
#   (1970), 471–481.
# - Griewank, A. and Walther, A. *Evaluating Derivatives: Principles and Techniques of Algorithmic
#   Differentiation*, 2nd ed. SIAM, 2008.
# - Hanke, M. A regularizing Levenberg-Marquardt scheme, with applications to inverse groundwater
#   filtration problems. *Inverse Problems* 13 (1997), 79–95.
# - Hanke, M., Neubauer, A. and Scherzer, O. A convergence analysis of the Landweber iteration for
#   nonlinear ill-posed problems. *Numerische Mathematik* 72 (1995), 21–37.
# - Hansen, P. C. Analysis of discrete ill-posed problems by means of the L-curve. *SIAM Review* 34
#   (1992), 561–580.
# - Hansen, P. C. *Rank-Deficient and Discrete Ill-Posed Problems: Numerical Aspects of Linear
#   Inversion*. SIAM, 1998.
# - Hansen, P. C. *Discrete Inverse Problems: Insight and Algorithms*. SIAM, 2010.
# - Hansen, P. C., Jørgensen, J. S. and Lionheart, W. R. B. (eds). *Computed Tomography: Algorithms,
#   Insight, and Just Enough Theory*. SIAM, 2021.
# - Hansen, P. C., Nagy, J. G. and O'Leary, D. P. *Deblurring Images: Matrices, Spectra, and
#   Filtering*. SIAM, 2006.
# - Hestenes, M. R. and Stiefel, E. Methods of conjugate gradients for solving linear systems.
#   *Journal of Research of the National Bureau of Standards* 49 (1952), 409–436.
# - Higham, N. J. *Accuracy and Stability of Numerical Algorithms*, 2nd ed. SIAM, 2002.
# - Hohage, T. Regularization of exponentially ill-posed problems. *Numerical Functional Analysis
#   and Optimization* 21 (2000), 439–464.
# - Holland, P. W. and Welsch, R. E. Robust regression using iteratively reweighted least-squares.
#   *Communications in Statistics: Theory and Methods* 6 (1977), 813–827.
# - Huber, P. J. Robust estimation of a location parameter. *Annals of Mathematical Statistics* 35
#   (1964), 73–101.
# - Jackson, D. D. Most squares inversion. *Journal of Geophysical Research* 81 (1976), 1027–1030.
# - Kak, A. C. and Slaney, M. *Principles of Computerized Tomographic Imaging*. IEEE Press, 1988.
# - Kaltenbacher, B., Neubauer, A. and Scherzer, O. *Iterative Regularization Methods for Nonlinear
#   Ill-Posed Problems*. De Gruyter, 2008.
# - Keeling, C. D. and Whorf, T. P. Atmospheric CO₂ concentrations derived from flask air samples at
#   sites in the SIO network. In *Trends: A Compendium of Data on Global Change*. Carbon Dioxide
#   Information Analysis Center, Oak Ridge National Laboratory, 2004.
# - Landweber, L. An iteration formula for Fredholm integral equations of the first kind. *American
#   Journal of Mathematics* 73 (1951), 615–624.
# - Läuchli, P. Jordan-Elimination und Ausgleichung nach kleinsten Quadraten. *Numerische
#   Mathematik* 3 (1961), 226–240.
# - Levenberg, K. A method for the solution of certain non-linear problems in least squares.
#   *Quarterly of Applied Mathematics* 2 (1944), 164–168.
# - Longley, J. W. An appraisal of least squares programs for the electronic computer from the point
#   of view of the user. *Journal of the American Statistical Association* 62 (1967), 819–841.
# - MacKay, D. J. C. Bayesian interpolation. *Neural Computation* 4 (1992), 415–447.
# - Marquardt, D. W. An algorithm for least-squares estimation of nonlinear parameters. *Journal of
#   the Society for Industrial and Applied Mathematics* 11 (1963), 431–441.
# - Metropolis, N., Rosenbluth, A. W., Rosenbluth, M. N., Teller, A. H. and Teller, E. Equation of
#   state calculations by fast computing machines. *Journal of Chemical Physics* 21 (1953).
# - Moré, J. J. The Levenberg-Marquardt algorithm: implementation and theory. In G. A. Watson (ed.),
#   *Numerical Analysis*, Lecture Notes in Mathematics 630. Springer, 1978, 105–116.
# - Moré, J. J. and Sorensen, D. C. Computing a trust region step. *SIAM Journal on Scientific and
#   Statistical Computing* 4 (1983), 553–572.
# - Morozov, V. A. On the solution of functional equations by the method of regularization. *Soviet
#   Mathematics Doklady* 7 (1966), 414–417.
# - Neuberger, J. W. *Sobolev Gradients and Differential Equations*, 2nd ed. Lecture Notes in
#   Mathematics 1670. Springer, 2010.
# - Nocedal, J. and Wright, S. J. *Numerical Optimization*, 2nd ed. Springer, 2006.
# - O'Donoghue, B. and Candès, E. Adaptive restart for accelerated gradient schemes. *Foundations of
#   Computational Mathematics* 15 (2015), 715–732.
# - Paige, C. C. and Saunders, M. A. LSQR: an algorithm for sparse linear equations and sparse least
#   squares. *ACM Transactions on Mathematical Software* 8 (1982), 43–71.
# - Parker, R. L. *Geophysical Inverse Theory*. Princeton University Press, 1994.
# - Perona, P. and Malik, J. Scale-space and edge detection using anisotropic diffusion. *IEEE
#   Transactions on Pattern Analysis and Machine Intelligence* 12 (1990), 629–639.
# - Plessix, R.-E. A review of the adjoint-state method for computing the gradient of a functional
#   with geophysical applications. *Geophysical Journal International* 167 (2006), 495–503.
# - Powell, M. J. D. A hybrid method for nonlinear equations. In P. Rabinowitz (ed.), *Numerical
#   Methods for Nonlinear Algebraic Equations*. Gordon and Breach, 1970, 87–114.
# - Quinto, E. T. Singularities of the X-ray transform and limited data tomography in R² and R³.
#   *SIAM Journal on Mathematical Analysis* 24 (1993), 1215–1225.
# - Rasmussen, C. E. and Williams, C. K. I. *Gaussian Processes for Machine Learning*. MIT Press,
#   2006.
# - Rokhlin, V. and Tygert, M. A fast randomized algorithm for overdetermined linear least-squares
#   regression. *Proceedings of the National Academy of Sciences* 105 (2008), 13212–13217.
# - Rudin, L. I., Osher, S. and Fatemi, E. Nonlinear total variation based noise removal algorithms.
#   *Physica D* 60 (1992), 259–268.
# - Schoenberg, I. J. and Whitney, A. On Pólya frequency functions III: the positivity of
#   translation determinants with an application to the interpolation problem by spline curves.
#   *Transactions of the American Mathematical Society* 74 (1953), 246–259.
# - Schultz, A., Pellerin, L., Bedrosian, P., Kelbert, A. and Crosbie, J. *USMTArray South
#   Magnetotelluric Transfer Functions*. 2020–2023. doi:10.17611/DP/EMTF/USMTARRAY/SOUTH.
# - Shaw, C. B., Jr. Improvement of the resolution of an instrument by numerical solution of an
#   integral equation. *Journal of Mathematical Analysis and Applications* 37 (1972), 83–112.
# - van der Sluis, A. Condition numbers and equilibration of matrices. *Numerische Mathematik* 14
#   (1969), 14–23.
# - Steffen, F. D., Sigel, R. K. O. and Börner, R. An atomistic view on carbocyanine photophysics in
#   the realm of RNA. *Physical Chemistry Chemical Physics* 18 (2016), 29045–29055.
# - Steihaug, T. The conjugate gradient method and trust regions in large scale optimization. *SIAM
#   Journal on Numerical Analysis* 20 (1983), 626–637.
# - Strang, G. *Introduction to Linear Algebra*, 5th ed. Wellesley-Cambridge Press, 2016.
# - Tarantola, A. *Inverse Problem Theory and Methods for Model Parameter Estimation*. SIAM, 2005.
# - Tikhonov, A. N. and Glasko, V. B. Use of the regularization method in non-linear problems. *USSR
#   Computational Mathematics and Mathematical Physics* 5 (1965), 93–107.
# - Transtrum, M. K. and Sethna, J. P. Improvements to the Levenberg-Marquardt algorithm for
#   nonlinear least-squares minimization. arXiv:1201.5885, 2012.
# - Trefethen, L. N. and Bau, D. *Numerical Linear Algebra*. SIAM, 1997.
# - Vogel, C. R. *Computational Methods for Inverse Problems*. SIAM, 2002.
# - Vogel, C. R. and Oman, M. E. Iterative methods for total variation denoising. *SIAM Journal on
#   Scientific Computing* 17 (1996), 227–238.
# - Wang, Y. and Yuan, Y. On the regularity of trust region-CG algorithm for nonlinear ill-posed
#   inverse problems with application to image deconvolution problem. *Science in China, Series A*
#   46 (2003), 312–325.
# - Wedin, P.-Å. Perturbation theory for pseudo-inverses. *BIT* 13 (1973), 217–232.

# %% [markdown]
# Back to [00. Start here](00_start_here.ipynb).
