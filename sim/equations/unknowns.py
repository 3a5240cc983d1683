"""Solves a fluid cycle's unknowns by playing it at trial values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from scenario import Array, Infeasible, InputError
from scenario.equations.system import Unknown
from scenario.equations.values import value
from sim.equations.measures import Measured, needed_by
from sim.equations.network import Network, magnitude
from sim.equations.roots import CLOSE, EXACT, NEIGHBOUR, Gap, Range, Search
from sim.equations.surfaces import GaveUp

MOST_TRIALS, MOST_STEPS = 4000, 200_000
MOST_GIVEN_UP = 4


def gap_of(unknown: Unknown, measured: Measured) -> Gap:
    """How far a cycle is from an unknown's equation."""
    for scalars, true in ((measured.values, True), (measured.values | measured.outlook, False)):
        residual = value(unknown.left, scalars) - value(unknown.right, scalars)
        if math.isfinite(residual):
            size = max(magnitude(side, scalars, measured.sizes) for side in (unknown.left, unknown.right))
            return Gap(residual, size if math.isfinite(size) else 0.0, true)
    return Gap(residual)


def no_solution(unknown: Unknown, why: str = "") -> Infeasible:
    """The error for an equation that cannot be met."""
    what = (
        "no value of what it measures agrees with the cycle"
        if unknown.name[0] == "~"
        else "its equation has no solution"
    )
    return Infeasible(f"{unknown.key}: {what}{why}")


class Unknowns:
    """The equations of one cycle."""

    def __init__(self, network: Network, given: Mapping[str, float]) -> None:
        self._network, self._given, self._unknowns = network, given, network.equations.unknowns
        self._names = [unknown.name for unknown in self._unknowns]
        self._measures = needed_by(
            network.equations, [side for each in self._unknowns for side in (each.left, each.right)]
        )
        self._ranges = [self._range(unknown) for unknown in self._unknowns]
        self._tried: dict[tuple[float, ...], list[Gap]] = {}
        self._faults: list[InputError] = []
        self._given_up: list[GaveUp] = []
        self._steps = 0

    def _range(self, unknown: Unknown) -> Range:
        low = 0.0 if unknown.low is None else value(unknown.low, self._given)
        high = math.inf if unknown.high is None else value(unknown.high, self._given)
        if not low <= high or low == math.inf or high == -math.inf:
            raise no_solution(unknown, f" from {low:g} to {high:g}")
        return Range(low, high, unknown.low is None)

    def solve(self, near: Mapping[str, float] | None) -> dict[str, float]:
        """Their values. Without a start `near` them, it also looks for a second solution."""
        guess = [
            allowed.inside(float((near or {}).get(name, 1.0)))
            for name, allowed in zip(self._names, self._ranges, strict=True)
        ]
        if len(guess) == 1:
            search = self._search(guess, 0, 0)
            if (root := search.root(guess[0])) is None:
                raise self._failure(0)
            self._refuse_flat([root], 0)
            if near is None and (other := search.other_root(root)) is not None:
                raise self._not_fixed(0, root, other)
            return {self._names[0]: root}
        found = self._together(guess, near is not None)
        for index in range(len(found)):
            self._refuse_flat(found, index)
        self._refuse_dependent(found)
        return dict(zip(self._names, found, strict=True))

    def _gaps(self, trial: Sequence[float]) -> list[Gap]:
        if (key := tuple(trial)) not in self._tried:
            if len(self._given_up) > MOST_GIVEN_UP:
                raise self._given_up[0]
            if len(self._tried) >= MOST_TRIALS or self._steps > MOST_STEPS:
                raise InputError(
                    f"{self._unknowns[0].key}: the fluid run gave up its search after {len(self._tried):,} "
                    "trials. Give each unknown a min and a max"
                )
            self._tried[key] = [Gap(math.nan)] * len(trial)
            scalars = {**self._given, **dict(zip(self._names, trial, strict=True))}
            try:
                measured = Measured(self._network, scalars, self._measures, whole=False)
                self._steps += measured.steps
                self._tried[key] = [gap_of(unknown, measured) for unknown in self._unknowns]
                if any(math.isnan(gap.residual) for gap in self._tried[key]):
                    measured.refuse_outside(self._unknowns[0].key, [each.name for each in self._measures])
            except Infeasible as fault:
                self._faults.append(fault)
            except GaveUp as fault:
                self._given_up.append(fault)
        return self._tried[key]

    def _search(self, trial: list[float], index: int, equation: int) -> Search:
        return Search(lambda own: self._gaps(_with(trial, index, own))[equation], self._ranges[index])

    def _failure(self, index: int) -> InputError:
        if self._given_up:
            return self._given_up[0]
        if not self._faults:
            return no_solution(self._unknowns[index])
        if len(self._faults) == len(self._tried):
            return self._faults[0]
        return no_solution(
            self._unknowns[index], f" at which the cycle is feasible. Beyond that, {self._faults[-1]}"
        )

    def _together(self, guess: list[float], is_near: bool) -> list[float]:
        """Newton's method, from wherever solving one equation at a time leads."""
        if is_near and (found := self._newton(guess)):
            return found
        for start in self._starts(guess):
            trial = start
            for sweep in range(3):
                before, trial = trial, self._swept(trial, any_equation=sweep > 0)
                if found := self._newton(trial):
                    return found
                if sweep and trial == before:
                    break
        if len(guess) == 2 and (found := self._nested(guess)):
            return found
        raise self._failure(
            next((index for index, gap in enumerate(self._gaps(trial)) if not gap.within(CLOSE)), 0)
        )

    def _starts(self, guess: list[float]) -> Iterator[list[float]]:
        """Unknowns are often times within the cycle, in the order of the file."""
        yield guess
        length = value(
            self._network.equations.length, {**self._given, **dict(zip(self._names, guess, strict=True))}
        )
        times = np.linspace(0, length if 0 < length < math.inf else 1.0, len(guess) + 2)[1:-1]
        for start in (times, times[::-1], 1e3 * times):
            yield [allowed.inside(float(each)) for allowed, each in zip(self._ranges, start, strict=True)]

    def _swept(self, trial: list[float], any_equation: bool) -> list[float]:
        for index in range(len(trial)):
            unmet = [
                each for each, gap in enumerate(self._gaps(trial)) if not gap.within(CLOSE) and each != index
            ]
            for equation in [index, *(unmet[:2] if any_equation else ())]:
                if (root := self._search(trial, index, equation).root(trial[index], patience=4)) is not None:
                    trial = _with(trial, index, root)
                    break
        return trial

    def _nested(self, guess: list[float]) -> list[float] | None:
        """Solves one equation anew at each trial of the other. It is slow, but needs no slopes."""
        solved: dict[float, list[float]] = {}

        def outer(own: float) -> Gap:
            start = solved[min(solved, key=lambda other: abs(other - own))][0] if solved else guess[0]
            if (root := self._search([start, own], 0, 0).root(start, patience=4)) is None:
                return Gap(math.nan)
            solved[own] = [root, own]
            return self._gaps(solved[own])[1]

        root = Search(outer, self._ranges[1]).root(guess[1], patience=4)
        return None if root is None else solved[root]

    def _residuals(self, trial: Sequence[float]) -> Array:
        return np.array([gap.residual for gap in self._gaps(trial)])

    def _jacobian(self, trial: list[float], share: float) -> tuple[Array, Array, Array]:
        """With each unknown and each equation in units of its own size, and those sizes."""
        units = np.array([abs(each) or 1.0 for each in trial])
        sizes, columns = np.array([gap.size or 1.0 for gap in self._gaps(trial)]), []
        for index, own in enumerate(trial):
            column = np.zeros(len(trial))
            for step in (share, -share):
                if (moved := own + step * float(units[index])) in self._ranges[index]:
                    change = (
                        (self._residuals(_with(trial, index, moved)) - self._residuals(trial)) / step / sizes
                    )
                    if np.isfinite(change).all() and change.any():
                        column = change
                        break
            columns.append(column)
        return np.array(columns).T, units, sizes

    def _newton(self, trial: list[float]) -> list[float] | None:
        for _ in range(25):
            if (
                all(gap.within(EXACT) for gap in self._gaps(trial))
                or not np.isfinite(self._residuals(trial)).all()
            ):
                break
            jacobian, units, sizes = self._jacobian(trial, 1e-7)
            residuals = self._residuals(trial) / sizes
            step = np.linalg.lstsq(jacobian, -residuals, rcond=1e-12)[0] * units
            moves = (self._moved(trial, step * share) for share in (1, 0.5, 0.2, 0.05, 0.01))
            is_better = partial(self._is_below, 0.999 * float(np.linalg.norm(residuals)), sizes)
            if (better := next(filter(is_better, moves), None)) is None:
                break
            trial = better
        return trial if all(gap.within(CLOSE) for gap in self._gaps(trial)) else None

    def _is_below(self, norm: float, sizes: Array, trial: list[float]) -> bool:
        return bool(np.linalg.norm(self._residuals(trial) / sizes) < norm)

    def _moved(self, trial: list[float], step: Array) -> list[float]:
        return [
            min(max(own + change, own / 100 if allowed.positive else allowed.low), allowed.high)
            for own, change, allowed in zip(trial, step.tolist(), self._ranges, strict=True)
        ]

    def _holds(self, trial: list[float], index: int, own: float, share: float = EXACT) -> bool:
        return own in self._ranges[index] and all(
            gap.within(share) for gap in self._gaps(_with(trial, index, own))
        )

    def _refuse_flat(self, found: list[float], index: int) -> None:
        """Refuses a solution if the values beside it are solutions too."""
        root, flat = found[index], []
        reach = NEIGHBOUR * (abs(root) or min(self._ranges[index].high - self._ranges[index].low, 1.0))
        for step in (reach, -reach) if reach else ():
            # A nearer trial may already have shown that it is not.
            seen = [
                trial[index]
                for trial, gaps in self._tried.items()
                if 0 < (trial[index] - root) / step < 1 and list(trial) == _with(found, index, trial[index])
                if not all(gap.within(CLOSE) for gap in gaps)
            ]
            if not seen and self._holds(found, index, root + step):
                flat.append(root + step)
        if not flat:
            return
        # An equation that is only approached, as its unknown goes to 0 or infinity, fades into rounding.
        fading = 0
        for factor in (4.0, 0.25) if root else ():
            trials = (root * factor**power for power in range(1, 120))
            edge = next((each for each in trials if not self._holds(found, index, each)), math.nan)
            fading += self._holds(found, index, edge, 100 * CLOSE)
        if fading < 2:
            raise no_solution(self._unknowns[index]) if fading else self._not_fixed(index, root, flat[0])

    def _refuse_dependent(self, found: list[float]) -> None:
        """Two equations may say the same, which moving one unknown at a time does not show."""
        jacobian, units, _ = self._jacobian(found, NEIGHBOUR)
        _, strengths, directions = np.linalg.svd(jacobian)
        if strengths[-1] < 1e-3 * strengths[0]:
            index = int(np.abs(directions[-1]).argmax())
            other = self._newton(self._moved(found, 0.01 * directions[-1] * units))
            if (
                other
                and abs(other[index] - found[index]) > 1e-3 * units[index]
                and all(gap.within(EXACT) for gap in self._gaps(other))
            ):
                raise self._not_fixed(index, found[index], other[index])

    def _not_fixed(self, index: int, first: float, second: float) -> InputError:
        return InputError(
            f"{self._unknowns[index].key}: its equation does not fix it, for it holds at both "
            f"{first:.7g} and {second:.7g}. Give it a min and a max, or use runs_out(…) for a stock "
            "that is to last until a time"
        )


def _with(trial: Sequence[float], index: int, own: float) -> list[float]:
    return [*trial[:index], own, *trial[index + 1 :]]
