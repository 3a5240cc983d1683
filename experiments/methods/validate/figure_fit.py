"""Whether one policy within the rounding of a claim's decisions gives all its figures, and if not, why."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiments.common.phrases import policy_words
from experiments.common.words import label, listed, number
from experiments.methods.validate.figures import Figure, name_of, stated_figures
from experiments.methods.validate.losses import loss_to
from experiments.methods.validate.rounding import RoundingBox, rounds_to
from scenario import Outcome, Scenario
from scenario.policies import Claim

_TELLING = 0.1


@dataclass(frozen=True)
class FigureFit:
    """A claim's figures, judged."""

    figures: Sequence[Figure]
    cycle: Outcome
    """One that gives all the figures; the claimed one if that will do, or none does."""
    wrong: dict[str, str]
    """The likely cause of each wrong figure, by its key; empty where none was found."""
    clash: bool = False
    """Each figure could hold alone."""

    def words(self, written: Outcome) -> Iterator[str]:
        """What is wrong with the figures, or how they hold."""
        if not self.figures:
            return
        scenario, claim = self.figures[0].scenario, self.figures[0].claim
        totals = [figure for figure in self.figures if figure.is_money]
        is_restated = totals and not math.isclose(abs(totals[0].read(written)), abs(written.profit_rate))
        if is_restated and (names := [name_of(name) for name in claim.leaves_out if name != "revenue"]):
            yield f"Without {listed(names)}, its total is {number(abs(totals[0].read(written)), 7)}."
        for figure in self.figures:
            if figure.key in self.wrong:
                yield figure.gap_words(self.cycle)
                yield from [f"The likely cause: {cause}." for cause in [self.wrong[figure.key]] if cause]
        if self.clash:
            keys = listed([label(figure.key) for figure in self.figures])
            yield f"Rounding could explain its {keys} one at a time, but no one policy gives them together."
        elif not self.wrong and self.cycle.policy == written.policy:
            yield "Its figures hold."
        elif not self.wrong:
            unrounded = policy_words(scenario, self.cycle.policy)
            yield f"Its figures hold for a policy that rounds to it: {unrounded}."


def fit_figures(scenario: Scenario, claim: Claim, written: Outcome, best: Outcome | None) -> FigureFit:
    """Looks for the figures among the policies that are as good as the `best`, and then among the rest."""
    box, figures = RoundingBox(scenario, claim, written), stated_figures(scenario, claim, written)

    def giving(wanted: Sequence[Figure]) -> Outcome | None:
        def errors(cycle: Outcome) -> list[float]:
            return [sign * error for error in (figure.error(cycle) for figure in wanted) for sign in (1, -1)]

        if max(errors(written), default=0) <= 1:
            return written
        if best is None:
            return box.find(errors)
        good = box.find(
            lambda cycle: [*errors(cycle), loss_to(scenario, cycle, best).ratio(claim.tolerance)],
            best.policy,
            any_terms=True,
        )
        return good or box.find(errors, best.policy)

    if cycle := giving(figures):
        return FigureFit(figures, cycle, {})
    right = [figure for figure in figures if len(figures) > 1 and giving([figure])]
    if len(right) == len(figures):
        differing = [figure.key for figure in figures if abs(figure.error(written)) > 1]
        return FigureFit(figures, written, dict.fromkeys(differing, ""), clash=True)

    likely = [written, *([best] if best and rounds_to(claim, best.policy) else [])]

    def explains(slip: Figure, figure: Figure) -> bool:
        if any(abs(slip.error(cycle)) <= 1 for cycle in likely):
            return True
        # Where rounding covers much of the gap, some slip would fit by chance.
        spread, found = box.spread(slip.read), slip.read(written)
        is_telling = spread <= _TELLING * abs(figure.stated - figure.read(written))
        is_near = abs(slip.stated - found) <= 2 * (spread + slip.allowance(written))
        return is_telling and is_near and giving([*right, slip]) is not None

    def cause(figure: Figure) -> str:
        return next((words for slip, words in figure.slips(written) if explains(slip, figure)), "")

    wrong = {figure.key: cause(figure) for figure in figures if figure not in right}
    return FigureFit(figures, written, wrong)
