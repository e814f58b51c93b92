"""The dual simplex method, for a linear programme with a few dense rows and many bounded columns.

It prices by steepest edge and uses the bound-flipping ratio test. A general solver spends most of such a solve on
its sparse structures and its safeguards. This one has neither, so its caller proves each answer from the duals.
"""

from __future__ import annotations

import numpy as np

_INFEASIBLE = 1e-8
_LEAST_PIVOT = 1e-9
_LEAST_STARTING_PIVOT = 1e-6
_MOST_PIVOTS = 1000


class DualSimplex:
    """Minimises `cost` · x for x from 0 to `most`, under rows that are added as they prove needed.

    No cost may be negative, so that x = 0 is best until there are rows. Each row brings a column for its slack.
    """

    def __init__(self, cost: np.ndarray, most: np.ndarray) -> None:
        self._count = len(cost)
        self._reduced_cost, self._most = cost.copy(), most
        self._x = np.zeros(len(cost))
        self._way = np.ones(len(cost))  # 1 where a column may rise from 0, -1 where it may fall, 0 in the basis
        self._matrix = np.empty((0, len(cost)))
        self._basis = np.empty(0, dtype=np.intp)
        self._inverse = np.empty((0, 0))

    @property
    def x(self) -> np.ndarray:
        """The solution so far."""
        return self._x[: self._count]

    def basis(self) -> tuple[np.ndarray, np.ndarray]:
        """Which rows bind, and which columns are basic."""
        return self._way[self._count :] != 0, self._way[: self._count] == 0

    def duals(self, cost: np.ndarray) -> np.ndarray:
        """Each row's dual value at the present basis, were these the costs."""
        return np.append(cost, np.zeros(len(self._basis)))[self._basis] @ self._inverse

    def add_rows(self, rows: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        """Require `low` ≤ `rows` · x ≤ `high`."""
        (held, width), added = self._matrix.shape, len(rows)
        matrix, inverse = np.zeros((held + added, width + added)), np.eye(held + added)
        matrix[:held, :width], matrix[held:, : self._count], matrix[held:, width:] = self._matrix, rows, np.eye(added)
        inverse[:held, :held] = self._inverse
        inverse[held:, :held] = -matrix[held:, self._basis] @ self._inverse
        self._matrix, self._inverse = matrix, inverse
        self._basis = np.concatenate([self._basis, width + np.arange(added)])
        self._x = np.concatenate([self._x, high - rows @ self.x])
        self._most = np.concatenate([self._most, high - low])
        self._way = np.concatenate([self._way, np.zeros(added)])
        self._reduced_cost = np.concatenate([self._reduced_cost, np.zeros(added)])

    def start_from(self, columns: np.ndarray) -> None:
        """Before the first solve, make these columns basic, as far as they are independent."""
        high = self._x[self._basis]
        for entering in columns:
            column = self._inverse @ self._matrix[:, entering]
            size = np.abs(column) * (self._basis >= self._count)
            if size.max() > _LEAST_STARTING_PIVOT:
                self._exchange(int(size.argmax()), entering, column)
        self._reduced_cost -= self._reduced_cost[self._basis] @ self._inverse @ self._matrix
        self._way = np.where(self._reduced_cost < 0, -1.0, 1.0)
        self._way[self._basis] = 0
        self._x = self._most * (self._way < 0)
        self._x[self._basis] = self._inverse @ (high - self._matrix @ self._x)

    def solve(self) -> bool:
        """Pivot until every row holds. Returns whether that worked."""
        for _ in range(_MOST_PIVOTS):
            basic = self._x[self._basis]
            excess = basic - np.minimum(np.maximum(basic, 0), self._most[self._basis])
            broken = (np.abs(excess) > _INFEASIBLE).nonzero()[0]
            if not len(broken):
                return True
            row = broken[0]
            if len(broken) > 1:
                edges = self._inverse.take(broken, axis=0)
                row = broken[(excess[broken] ** 2 / (edges * edges).sum(axis=1)).argmax()]
            if not self._pivot(int(row), excess[row]):
                break
        return False

    def _pivot(self, row: int, excess: float) -> bool:
        """Move the cheapest columns to their other bounds until one of them can take up the rest of the excess."""
        x, way, basis, inverse = self._x, self._way, self._basis, self._inverse
        side = 1.0 if excess > 0 else -1.0
        slope = side * inverse[row] @ self._matrix
        relief = slope * way
        helpful = (relief > _LEAST_PIVOT).nonzero()[0]
        if not len(helpful):
            return False
        ratio, needed = self._reduced_cost[helpful] / slope[helpful], abs(excess) - _INFEASIBLE / 2
        entering, leaving = helpful[ratio.argmin()], basis[row]
        if relief[entering] * self._most[entering] < needed:  # the cheapest is often enough, which saves a sort
            helpful = helpful[ratio.argsort()]
            last = (relief * self._most)[helpful].cumsum().searchsorted(needed)
            if last == len(helpful):
                return False
            entering, flipped = helpful[last], helpful[:last]
            moves = way[flipped] * self._most[flipped]
            x[flipped] += moves
            way[flipped] *= -1
            x[basis] -= inverse @ (self._matrix.take(flipped, axis=1) @ moves)

        column = inverse @ self._matrix[:, entering]
        step = (x[leaving] - (self._most[leaving] if excess > 0 else 0.0)) / column[row]
        x[basis] -= step * column
        x[entering] += step
        self._reduced_cost -= self._reduced_cost[entering] / slope[entering] * slope
        way[entering], way[leaving] = 0.0, -side
        self._exchange(row, entering, column)
        return True

    def _exchange(self, row: int, entering: int, column: np.ndarray) -> None:
        pivot_row = self._inverse[row] / column[row]
        self._inverse -= column[:, None] * pivot_row
        self._inverse[row], self._basis[row] = pivot_row, entering
