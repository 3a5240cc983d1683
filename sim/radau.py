"""The Radau rule that both fluid runs step by."""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from scenario.laws.base import Array


class Radau:
    """Polynomials of one degree on [0, 1], known by their values at 0 and at the Radau nodes.

    Attributes:
        series: Takes the values to Legendre coefficients, and `tail` to the last three of those.
        running_sum: Takes the values but the first to the integrals up to each node but the first.
        weights: Take the values to the whole integral.
    """

    def __init__(self, degree: int) -> None:
        points = np.concatenate(([-1.0], roots_jacobi(degree - 1, 1, 0)[0], [1.0]))
        self.nodes = (points + 1) / 2
        self.series = np.linalg.inv(legendre.legvander(points, degree))
        self.tail = np.ascontiguousarray(self.series[-3:].T)
        inner = np.linalg.inv(legendre.legvander(points[1:], degree - 1))
        self.running_sum = legendre.legval(points[1:], legendre.legint(inner, lbnd=-1, scl=0.5)).T
        self.weights = np.concatenate(([0.0], self.running_sum[-1]))
        self._barycentric = 1 / np.prod(self.nodes[:, None] - self.nodes + np.eye(degree + 1), axis=1)
        self._places = {node: place for place, node in enumerate(self.nodes.tolist())}

    def interpolate(self, values: Array, share: float) -> float:
        """The polynomial's value there."""
        if share in self._places:
            return float(values[self._places[share]])
        weights = self._barycentric / (share - self.nodes)
        return float(weights @ values / weights.sum())
