"""The best policy for one number of cycles."""

import numpy as np

from analytic.equations.search.pieces import descend, neighbours
from analytic.equations.search.sample import Sample, placed
from analytic.equations.search.space import MOST_STEPS, Candidate, Space, best_of
from analytic.equations.search.whole import branched, combinations_of, enumerated, stepped
from scenario import Array

_MOST_ROUNDS = 60


class Exploration:
    """Samples at once. `descend` and `refine` each improve on `found`, at a rising cost."""

    def __init__(self, space: Space, effort: float, near: Array | None, may_grow: bool) -> None:
        self.space, self._effort = space, effort
        size = (96 + 80 * min(len(space.names), 8)) * effort
        most = 256 if space.has_stairs else 48
        self._wholes = combinations_of(
            space, max(5000 * effort / space.cycles, 64) if space.whole.all() else most
        )
        self.is_done = space.whole.all() and self._wholes is not None
        if self.is_done and self._wholes is not None:
            space.survey(self._wholes, points := space.evaluate(self._wholes))
            self.found = self._starts = [best_of(space.candidates(self._wholes, points))]
            return
        self._sample = Sample(space, max(int(size / space.cycles), 16), may_grow)
        self._starts = self._sample.starts(max(round((4 + min(len(space.names), 6)) * min(effort, 4)), 2))
        if near is not None:
            self._starts += [each for each in space.candidates(near[None]) if each.loss < np.inf]
        self.found, self.is_done = list(self._starts), not self._starts

    @property
    def best(self) -> Candidate:
        """The best so far."""
        return best_of(self.found or [Candidate(np.inf, np.inf, 0.0, self.space.low)])

    def descend(self) -> None:
        """A local search from each start."""
        if self.is_done:
            return
        space = self.space
        self.found = [descend(space, each.x) for each in self._starts]
        if len(space.alternatives) > 1:
            self.found += [
                descend(space, each.x, way=way) for each in self._starts[:3] for way in space.alternatives
            ]
        if self._wholes is None:
            self.found += [branched(space, each.x) for each in self._leaders(2)]
        elif space.whole.any():
            self.found += enumerated(space, self._wholes, self._leaders(4) + self._sample.candidates[:4])

    def _leaders(self, count: int) -> list[Candidate]:
        leaders: list[Candidate] = []
        for each in sorted(self.found, key=lambda each: each.rank):
            if len(leaders) < count and not any(
                np.allclose(each.x, other.x, rtol=1e-3, atol=0) for other in leaders
            ):
                leaders.append(each)
        return leaders

    def refine(self) -> None:
        """Follows ridges on which descents stalled, and looks round the best until nothing beats it."""
        if self.is_done:
            return
        leaders = [self._finished(each) for each in self._leaders(4)]
        best = best_of(leaders)
        for _ in range(_MOST_ROUNDS):
            # Better a policy that is said to be unconfirmed than a search that is given up.
            if self.space.tally.steps > 0.75 * MOST_STEPS:
                best = best._replace(is_confirmed=False)
                break
            start = best
            for look in (self._across_edges, self._along_axes, self._among_wholes):
                if (found := look(best)).beats(best):
                    best = self._finished(found)
            if best is start:
                break
        self.found, self.is_done = [best], True

    def _finished(self, found: Candidate) -> Candidate:
        return found if found.is_confirmed else descend(self.space, found.x, is_thorough=True)

    def _across_edges(self, best: Candidate) -> Candidate:
        space, x = self.space, best.x
        tried = [best]
        for piece, step in neighbours(space, x, self._sample.is_live):
            last = best
            # A staircase may have thousands of steps, so lengthen the stride while that gains.
            is_stairs = all(space.switches[index].is_floor for index in step.nonzero()[0])
            while (found := descend(space, x, piece=piece + step, is_thorough=not best.is_confirmed)).beats(
                last
            ):
                tried.append(last := found)
                step = 2 * step
                if not is_stairs:
                    break
        if len(space.alternatives) > 1:
            tried += [descend(space, x, way=way) for way in space.alternatives]
        return best_of(tried)

    def _along_axes(self, best: Candidate) -> Candidate:
        """Scans each variable on its own, and descends from the best other valleys."""
        space, count = self.space, len(best.x)
        size = max(int(48 * self._effort / space.cycles), 6)
        lines = placed(space, np.tile(np.linspace(0, 1, size)[:, None], count))
        valleys = []
        for axis in range(count):
            near = best.x[axis] * np.array([0.8, 0.95, 1, 1.05, 1.25])
            places = np.unique(
                np.clip(
                    [*lines[:, axis], *(np.rint(near) if space.whole[axis] else near)],
                    space.low[axis],
                    space.high[axis],
                )
            )
            xs = np.tile(best.x, (len(places), 1))
            xs[:, axis] = places
            line = space.candidates(xs[space.may_hold(xs) | (places == best.x[axis])])
            ranks = [(np.inf, np.inf), *(each.rank for each in line), (np.inf, np.inf)]
            for each, before, after in zip(line, ranks, ranks[2:], strict=False):
                is_other = each.x[axis] != best.x[axis] and not abs(each.loss - best.loss) <= best.noise
                if is_other and before > each.rank <= after and each.violation <= best.violation:
                    valleys.append(each)
        valleys.sort(key=lambda each: each.rank)
        return best_of([best, *(descend(space, each.x) for each in valleys[:3])])

    def _among_wholes(self, best: Candidate) -> Candidate:
        return stepped(self.space, best, not best.is_confirmed) if self.space.whole.any() else best
