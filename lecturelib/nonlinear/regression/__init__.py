"""`fit_model`: curve fits for the errors that measurements really have. See lesson 17.

Each kind of error gives an `Objective`, whose sum of squares is minus twice the log-likelihood.
Levenberg-Marquardt minimizes it, and the same sum gives the profile intervals.
"""
