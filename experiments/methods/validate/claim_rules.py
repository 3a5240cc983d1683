"""What a claim's figures and its loss add up to, for a scenario and a model alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.common.words import listed
from experiments.methods.validate.checks import Check, Status
from experiments.methods.validate.figure_fit import Cycle, FigureFit
from experiments.methods.validate.losses import UNRESOLVED, Loss
from scenario.printed import Printed

NAME = "claim"
TWO_DIGITS = 0.05
"""The most that rounding to two digits moves a figure. One digit is too few to show that a limit is kept."""


def claim_status(
    fit: FigureFit[Cycle],
    loss: Loss[Any],
    loss_of: Callable[[Cycle], Loss[Any]],
    tolerance: float,
    *,
    optimum_rounds: bool,
    far_over: Sequence[str],
) -> tuple[Status, str]:
    """The status, and for an inconclusive one the reason.

    `loss` is that of the policy as written, and `far_over` the limits that it oversteps by over `TWO_DIGITS`.
    """
    loses = loss.ratio(tolerance) > 1
    if fit.wrong or (loses and not optimum_rounds):
        return "failed", ""
    if loses:
        doubt = "The optimum rounds to the claimed policy, but as written that loses too much."
    elif not fit.is_as_written and loss_of(fit.cycle).ratio(tolerance) > 1:
        doubt = "The claimed policy is good as written, but its figures belong to one that loses too much."
    elif far_over:
        doubt = f"As written, {'; '.join(far_over)}."
    else:
        return ("passed", "") if loss.base.resolves(tolerance) else ("inconclusive", UNRESOLVED)
    return "inconclusive", f"{doubt} Give its decisions more digits."


def with_closing_zeros(
    check: Check, numbers: Mapping[str, Any], judge: Callable[[dict[str, Printed]], Check]
) -> Check:
    """Nothing tells whether the zeros of "1730" are digits, so they alone never refute.

    `judge` checks the claim again, with some of its `numbers` changed.
    """
    coarser = {key: value.without_padding() for key, value in numbers.items() if isinstance(value, Printed)}
    coarser = {key: value for key, value in coarser.items() if value is not numbers[key]}
    if check.status != "failed" or not coarser or judge(coarser).status == "failed":
        return check
    rounded, exact = listed([*map(str, coarser.values())]), listed([f"{numbers[key]}.0" for key in coarser])
    summary = (
        f"The claim stands only if its closing zeros are rounding. Write {rounded} if they are, and {exact} "
        f"if they are digits. As digits: {check.summary}"
    )
    return replace(check, status="inconclusive", summary=summary)
