"""Random vectors, drawn as tuples."""

from __future__ import annotations

import math
from collections.abc import Iterable

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random.checks import items, numbers, refusal
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.value import Value

Matrix = tuple[tuple[float, ...], ...]

_LABEL = "MultivariateNormal: covariance"


def _factor(covariance: Matrix) -> Matrix:
    """An F with F Fᵀ = covariance, by Cholesky's method with pivoting, so it may be singular."""
    size = len(covariance)
    sds = [math.sqrt(abs(covariance[i][i])) for i in range(size)]
    units = [sd or 1.0 for sd in sds]
    # Correlations, so that one tolerance suits variables of every scale.
    rest = [[covariance[i][j] / units[i] / units[j] for j in range(size)] for i in range(size)]
    if any(abs(rest[i][j] - rest[j][i]) > 1e-9 for i in range(size) for j in range(i)):
        raise ParameterError(f"{_LABEL} must be symmetric.")
    columns = []
    for step in range(size):
        diagonal = [rest[i][i] for i in range(size)]
        # The natural order while it is stable, so that near matrices give near draws.
        pivot = step if diagonal[step] > 1e-4 * max(diagonal) else diagonal.index(max(diagonal))
        if not diagonal[pivot] > 1e-12:
            columns.append([0.0] * size)
            continue
        column = [row[pivot] / math.sqrt(diagonal[pivot]) for row in rest]
        rest = [
            [x - a * b for x, b in zip(row, column, strict=True)]
            for row, a in zip(rest, column, strict=True)
        ]
        columns.append(column)
    if not all(abs(x) <= 1e-8 for row in rest for x in row):
        raise ParameterError(
            f"{_LABEL} must be positive semi-definite: no variables can have these correlations."
        )
    return tuple(tuple(sds[i] * column[i] for column in columns) for i in range(size))


class MultivariateNormal(Value):
    """Correlated normals. A draw takes one uniform for each."""

    _names = ("mean", "covariance")
    __slots__ = (*_names, "_factor")
    mean: tuple[float, ...]
    covariance: Matrix
    _factor: Matrix

    def __init__(self, mean: Iterable[float], covariance: Iterable[Iterable[float]]) -> None:
        centre = numbers(mean, "MultivariateNormal: mean")
        rows = tuple([numbers(row, f"{_LABEL}: each row") for row in items(covariance, _LABEL)])
        if {len(rows), *map(len, rows)} != {len(centre)}:
            raise refusal(_LABEL, f"{len(centre)} rows of {len(centre)} numbers", rows)
        self._define(centre, rows)
        self._keep(_factor=_factor(rows))

    def sample(self, stream: FamilySampler) -> tuple[float, ...]:
        """One vector, drawn from ``stream``."""
        normals = [stream.normal(0.0, 1.0) for _ in self.mean]
        return tuple(
            [
                centre + math.fsum([a * z for a, z in zip(row, normals, strict=True)])
                for centre, row in zip(self.mean, self._factor, strict=True)
            ]
        )


class Vector3(Value):
    """A 3-vector in a uniform direction. Its length is ``length``, plus a normal if ``sd`` > 0."""

    _names = ("length", "sd")
    __slots__ = _names
    length: float
    sd: float

    def __init__(self, length: float = 1.0, sd: float = 0.0) -> None:
        for name, value in zip(self._names, (length, sd), strict=True):
            if not 0.0 <= real(value) < math.inf:
                raise refusal(f"Vector3: {name}", "a finite number, 0 or more", value)
        self._define(real(length), real(sd))

    def sample(self, stream: FamilySampler) -> tuple[float, float, float]:
        """One vector, drawn from ``stream`` with three uniforms."""
        height = stream.uniform(-1.0, 1.0)  # Archimedes: on a sphere, the height is uniform
        angle = stream.uniform(0.0, math.tau)
        length = stream.normal(self.length, self.sd)
        radius = length * math.sqrt((1.0 - height) * (1.0 + height))
        return radius * math.cos(angle), radius * math.sin(angle), length * height
