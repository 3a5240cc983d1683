"""Whether one policy within the rounding of a claim's decisions gives all its figures, and if not, why."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

from experiments.common.words import label, listed, number, percent
from experiments.methods.validate.checks import Comparison
from scenario.printed import Printed

Cycle = TypeVar("Cycle")
Errors = Callable[[Cycle], list[float]]
"""How far a cycle is from each thing asked of it, in multiples of what is allowed."""

# Where rounding covers more of a gap than this, some slip would fit by chance.
_TELLING = 0.1


@dataclass(frozen=True)
class Figure(Generic[Cycle]):
    """A stated number, and how a cycle gives it."""

    key: str
    stated: Printed
    read: Callable[[Cycle], float]
    tolerance: float

    def scale(self, cycle: Cycle) -> tuple[float, float]:
        """What the tolerance is a share of, and the difference that may be rounding."""
        raise NotImplementedError

    def slips(self, cycle: Cycle) -> Iterator[tuple[str, Self, str]]:
        """For each likely slip: its kind, of which one is named; the figure after it; and its words."""
        raise NotImplementedError

    def allowance(self, cycle: Cycle) -> float:
        """Half the last printed digit, or the tolerance if that is more."""
        size, noise = self.scale(cycle)
        return max(self.stated.last_place / 2, self.tolerance * size) + noise

    def error(self, cycle: Cycle) -> float:
        """How far the stated number is above the cycle's, in multiples of the allowance."""
        return (self.stated - self.read(cycle)) / self.allowance(cycle)

    def compared(self, cycle: Cycle, *, differs: bool) -> Comparison:
        """The stated number beside the cycle's."""
        found, allowed = self.read(cycle), self.allowance(cycle)
        return Comparison("the claim", f"claim.{self.key}", float(self.stated), found, allowed, differs)

    def gap_words(self, cycle: Cycle) -> str:
        """How the stated number differs from the cycle's."""
        return self._gap_words(self.key, self.stated, self.read(cycle))

    def _gap_words(self, what: str, stated: float, real: float) -> str:
        gap = abs(stated - real)
        # A share of a total that is nearly all fixed would make any gap look harmless.
        size = (
            percent(gap / abs(real))
            if stated * real > 0 and gap > self.tolerance * abs(real)
            else number(gap, 4)
        )
        side = "above" if stated > real else "below"
        return f"Its stated {what} of {number(stated, 9)} is {size} {side} the real {number(real, 7)}."

    def _plus(self, more: Callable[[Cycle], float]) -> Self:
        return replace(self, read=lambda cycle: self.read(cycle) + more(cycle))

    def _negated(self) -> Self:
        return replace(self, read=lambda cycle: -self.read(cycle))


class Rounding(Protocol[Cycle]):
    """The allowed policies that round to a claim's decisions."""

    written: Cycle

    def find(
        self, errors: Errors[Cycle], near: Cycle | None = None, *, any_terms: bool = False
    ) -> Cycle | None:
        """One at which no error is above 1. With `any_terms`, decisions that are left out are free too."""

    def spread(self, value: Callable[[Cycle], float]) -> float:
        """About how far rounding can move a value."""

    def holds(self, cycle: Cycle, *, cut: bool = False) -> bool:
        """Whether the cycle's decisions round to the claim's, or are `cut` to them."""


@dataclass(frozen=True)
class FigureFit(Generic[Cycle]):
    """A claim's figures, judged."""

    figures: Sequence[Figure[Cycle]]
    cycle: Cycle
    """One that gives all the figures; the claimed one if that will do, or none does."""
    wrong: dict[str, str]
    """The likely cause of each wrong figure, by its key; empty where none was found."""
    is_as_written: bool = True
    clash: bool = False
    """Each figure could hold alone."""

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        """Each figure beside the cycle's."""
        return tuple(each.compared(self.cycle, differs=each.key in self.wrong) for each in self.figures)

    def words(self, policy: str) -> Iterator[str]:
        """What is wrong with the figures, or how they hold. `policy` has the words for the `cycle`."""
        for figure in self.figures:
            if figure.key in self.wrong:
                yield figure.gap_words(self.cycle)
                yield from [f"The likely cause: {cause}." for cause in [self.wrong[figure.key]] if cause]
        if self.clash:
            keys = listed([label(figure.key) for figure in self.figures])
            yield f"Rounding could explain its {keys} one at a time, but no one policy gives them together."
        elif self.figures and not self.wrong:
            yield (
                "Its figures hold"
                + f" for a policy that rounds to it: {policy}" * (not self.is_as_written)
                + "."
            )


def fit_figures(
    figures: Sequence[Figure[Cycle]],
    box: Rounding[Cycle],
    best: Cycle | None,
    excess: Callable[[Cycle], float],
) -> FigureFit[Cycle]:
    """Looks for the figures among the policies that are as good as the `best`, and then among the rest.

    `excess` is what a cycle loses, in multiples of what it may.
    """
    written = box.written

    def giving(wanted: Sequence[Figure[Cycle]]) -> Cycle | None:
        def errors(cycle: Cycle) -> list[float]:
            return [sign * error for error in (figure.error(cycle) for figure in wanted) for sign in (1, -1)]

        if all(error <= 1 for error in errors(written)):
            return written
        good = best and box.find(lambda cycle: [*errors(cycle), excess(cycle)], best, any_terms=True)
        return good or box.find(errors, best)

    if cycle := giving(figures):
        return FigureFit(figures, cycle, {}, cycle is written)
    right = [figure for figure in figures if len(figures) > 1 and giving([figure])]
    if len(right) == len(figures):
        differing = [figure.key for figure in figures if abs(figure.error(written)) > 1]
        return FigureFit(figures, written, dict.fromkeys(differing, ""), clash=True)
    likely = [written, *([best] if best and box.holds(best) else [])]

    def explains(slip: Figure[Cycle], figure: Figure[Cycle]) -> bool:
        if any(abs(slip.error(cycle)) <= 1 for cycle in likely):
            return True
        spread, found = box.spread(slip.read), slip.read(written)
        is_telling = spread <= _TELLING * abs(figure.stated - figure.read(written))
        is_near = abs(slip.stated - found) <= 2 * (spread + slip.allowance(written))
        return is_telling and is_near and giving([*right, slip]) is not None

    def cause(figure: Figure[Cycle]) -> str:
        if best and box.holds(best, cut=True) and not box.holds(best) and abs(figure.error(best)) <= 2:
            return "it is the optimum's, whose decisions were cut off rather than rounded"
        # At an optimum two lines are often equal, and then either may be the one.
        fitting: dict[str, str] = {}
        for kind, slip, words in figure.slips(written):
            if kind not in fitting and slip.read(written) != figure.read(written) and explains(slip, figure):
                fitting[kind] = words
        return ". Or: ".join([*fitting.values()][:2])

    return FigureFit(
        figures, written, {figure.key: cause(figure) for figure in figures if figure not in right}
    )
