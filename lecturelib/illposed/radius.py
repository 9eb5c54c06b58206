"""Radius rules that keep the trust region active (Bellavia, Morini and Riccietti, 2016)."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from lecturelib import _inputs
from lecturelib._arrays import norm
from lecturelib.nonlinear.subproblem import Model
from lecturelib.nonlinear.trust_region import RadiusRule

# The published first μ, which is meant for a Jacobian of about unit size.
PUBLISHED_MU = 0.1
# Units go in steps of a thousand (…, milli, one, kilo, …).
KILO = 1000.0
# With this factor, the sizes of Jacobian that keep the published μ are 0.01 to 10.
HEADROOM = 100


class TheoreticalRadius:
    """The largest radius for which the q-condition is proved."""

    def __init__(self, q: float) -> None:
        self.q = q

    def radius(self, model: Model) -> float:
        return (1 - self.q) * norm(model.g) / model.jacobian_norm**2

    def update(self, step: Mapping[str, float]) -> None:
        """This rule has no memory."""


class PracticalRadius:
    """Δ = μ‖r‖, with μ steered so that qₖ stays near q."""

    SHRINK = 6  # Too long a step may fit noise, so μ falls fast,
    GROW = 2  # but too short a one only costs time.
    SLACK = 1.1  # From q to 1.1q, μ is left alone.

    def __init__(self, q: float, mu: float | None = None) -> None:
        self.q = q
        self.mu = mu

    def radius(self, model: Model) -> float:
        self.size = norm(model.r)
        return (self.mu or first_mu(model)) * self.size

    def update(self, step: Mapping[str, float]) -> None:
        # Start from the radius that was accepted, unless the step used little of it.
        radius = min(step["radius"], self.GROW * step["step_norm"])
        self.mu = radius / self.size
        ceiling = (3 + self.q) / 4  # a quarter of the way from 1 to q, as 1.1q may exceed 1
        if step["q"] < self.q:  # The q-condition is broken.
            self.mu /= self.SHRINK
        elif step["q"] > min(self.SLACK * self.q, ceiling):  # The step gained little.
            self.mu *= self.GROW


def first_mu(model: Model) -> float:
    """0.1, in the units (…, milli, one, kilo, …) in which the Jacobian's size is 0.01 to 10.

    μ has the units of x over those of y, so a bare 0.1 would allow any step at all for data
    in small enough units. Here the first step can change r by at most about its own length.
    """
    thousands = math.floor(math.log(HEADROOM * model.gain, KILO))
    return PUBLISHED_MU / KILO**thousands


class _UsersRule:
    """Shows a rule only the r, g and J that are promised to it, and checks what it returns."""

    def __init__(self, rule: RadiusRule) -> None:
        for method in ("radius", "update"):
            if isinstance(rule, type) or not callable(getattr(rule, method, None)):
                raise TypeError(
                    'radius_rule must be "practical", "theoretical" or an object with the methods '
                    f"radius(model) and update(step), not {rule!r:.60}."
                )
        self.rule = rule

    def radius(self, model: Model) -> float:
        seen: Any = SimpleNamespace(r=model.r.copy(), g=model.g.copy(), J=model.J)
        return _inputs.number("radius_rule.radius(model)", self.rule.radius(seen), above=0)

    def update(self, step: Mapping[str, float]) -> None:
        self.rule.update(dict(step))


def checked_rule(rule: str | RadiusRule, q: float, mu: float | None) -> RadiusRule:
    """The rule that `radius_rule` names, or the user's own behind a check."""
    if not isinstance(rule, str):
        return _UsersRule(rule)
    _inputs.choice("radius_rule", rule, ("practical", "theoretical"))
    return PracticalRadius(q, mu) if rule == "practical" else TheoreticalRadius(q)
