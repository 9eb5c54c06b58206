"""The unknowns of a fit, by name: which are fixed, and which have a value for each group."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import Entries, Matrix, Vector
from lecturelib._bounds import Bounds, Box

Guess = ArrayLike | Mapping[str, Any]
Limits = Bounds | Mapping[str, tuple[float | None, float | None]] | None
Names = str | Iterable[str]

# Up to this many entries, an SVD of a Jacobian's zeros costs less than avoiding them.
_FEW_ENTRIES = 50_000


class Parameters:
    """The model has k `arguments`, and the fit n unknowns. Group g is given `x[index[g]]`."""

    def __init__(
        self,
        model: Callable[..., Any],
        x0: Guess,
        bounds: Limits,
        labels: Sequence[str],
        separate: Names,
        fixed: Names,
    ) -> None:
        self.arguments, self._by_keyword = _arguments(model, x0)
        own = [_inputs.choice("separate", name, self.arguments) for name in _listed(separate)]
        if own and not labels:
            raise ValueError("separate needs groups, which says to which curve each datum belongs.")
        self.is_separate = np.array([name in own for name in self.arguments])
        self.has_separate = bool(own)

        names: list[str] = []
        self.index = np.zeros((len(labels) if own else 1, len(self.arguments)), int)
        for j, name in enumerate(self.arguments):
            copies = [f"{name}[{label}]" for label in labels] if name in own else [name]
            self.index[:, j] = len(names) + np.arange(len(copies))
            names += copies
        self.names = tuple(names)

        self.x0 = self._start(x0)
        self.bounds = self._limits(bounds, _listed(fixed))
        self.box = None if self.bounds is None else Box(self.bounds, len(names))
        self.adjustable = np.ones(len(names), bool)
        if self.box:
            self.adjustable = self.box.lower < self.box.upper

    def as_guess(self, x: Vector) -> Guess:
        """x in a form that `fit_model` takes as its x0."""
        if not (self.has_separate or self._by_keyword):
            return x
        return {name: x[np.unique(places)] for name, places in zip(self.arguments, self.index.T)}

    def called(self, function: Callable[..., Any], t: object, values: Vector) -> Any:
        """The model or its Jacobian, at one group's values."""
        if self._by_keyword:
            return function(t, **dict(zip(self.arguments, values)))
        return function(t, *values)

    def box_of(self, group: int) -> Box | None:
        if self.box is None:
            return None
        own = self.index[group]
        return Box((self.box.lower[own], self.box.upper[own]), len(own))

    def expanded(self, J: Matrix, groups: NDArray[np.intp]) -> Entries:
        """From a column for each argument to one for each unknown, given the group of each row."""
        if not self.has_separate:
            return J
        m, k = J.shape
        where = self.index[groups].ravel(), k * np.arange(m + 1)
        full = sparse.csr_array((J.ravel(), *where), shape=(m, len(self.names)))
        return full.toarray() if m * len(self.names) <= _FEW_ENTRIES else full

    def _places(self, option: str, name: str) -> NDArray[np.intp]:
        """Where in x an argument is, such as "height", or one group's, such as "height[b]"."""
        if name in self.arguments:
            return np.unique(self.index[:, self.arguments.index(name)])
        return np.array([self.names.index(_inputs.choice(option, name, self.names))])

    def _start(self, x0: Guess) -> Vector:
        x = np.zeros(len(self.names))
        if not isinstance(x0, Mapping):
            x[self.index] = _inputs.vector("x0", x0)
            return x
        for name in sorted(x0, key=lambda name: name not in self.arguments):  # the general first
            places = self._places("A name in x0", name)
            size = None if np.size(x0[name]) == 1 else len(places)
            x[places] = _inputs.vector(f"x0[{name!r}]", x0[name], size, "value that it names")
        return x

    def _limits(self, bounds: Limits, fixed: Sequence[str]) -> tuple[Vector, Vector] | None:
        if bounds is None and not fixed:
            return None
        lower = np.full(len(self.names), -np.inf)
        upper = np.full(len(self.names), np.inf)
        if isinstance(bounds, Mapping):
            for name in sorted(bounds, key=lambda name: name not in self.arguments):
                places = self._places("A name in bounds", name)
                lower[places], upper[places] = _pair(name, bounds[name])
        elif bounds is not None:
            box = Box(bounds, len(self.arguments))
            lower[self.index], upper[self.index] = box.lower, box.upper
        outside = (self.x0 < lower) | (self.x0 > upper)
        if outside.any():
            raise ValueError(f"x0 is outside the bounds for {self.names[outside.argmax()]}.")
        for name in fixed:
            places = self._places("fixed", name)
            lower[places] = upper[places] = self.x0[places]
        return lower, upper


def _listed(names: Names) -> list[str]:
    if isinstance(names, Mapping):
        raise TypeError("fixed and separate are lists of names. Give the values in x0.")
    return [names] if isinstance(names, str) else list(names)


def _pair(name: str, ends: Any) -> tuple[float, float]:
    if np.shape(ends) != (2,):
        raise ValueError(f"bounds[{name!r}] must be (lower, upper), with None for no bound.")
    lower, upper = ends
    box = Box((-np.inf if lower is None else lower, np.inf if upper is None else upper), 1)
    return box.lower[0], box.upper[0]


def _arguments(model: Callable[..., Any], x0: Guess) -> tuple[tuple[str, ...], bool]:
    """Their names, with x[j] where the signature has none, and whether to pass them by name."""
    keys = [name for name in x0 if "[" not in str(name)] if isinstance(x0, Mapping) else []
    k = len(keys) or len(_inputs.vector("x0", x0))
    numbered = keys or [f"x[{j}]" for j in range(k)]
    try:
        signature = inspect.signature(model)
    except ValueError:  # Some compiled functions have none.
        return tuple(numbered), False
    parameters = signature.parameters.values()
    named = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    named = named[1 : k + 1]
    has_a_rest = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    by_keyword = bool(keys) and set(keys) != set(named) and not has_a_rest
    try:
        if by_keyword:
            signature.bind(0, **dict.fromkeys(keys))
            return tuple(keys), True
        signature.bind(*range(k + 1))
    except TypeError as error:
        raise TypeError(
            f"model{signature} cannot be called as model(t, *x0) with the {k} entries of x0: "
            f"{error}. Give x0 one entry for each parameter after t."
        ) from None
    if missing := [name for name in named if keys and name not in keys]:
        raise TypeError(f"x0 has no value for {missing[0]}, which model{signature} needs.")
    rest = [name for name in keys if name not in named] or numbered[len(named) :]
    return (*named, *rest), False
