"""A validation in words and tables."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from analytic import objective
from experiments.common.describing import per_time, policy_words
from experiments.common.policies import order_up_to
from experiments.common.words import count_words, first_few, label, number, percent
from experiments.methods.validate.checks import Check
from experiments.methods.validate.optimality import jointly
from experiments.methods.validate.results import ScenarioValidation, Validation
from experiments.reports.render.blocks import TONES, Block, Grid, Headline, Paragraph


def describe_validation(validation: Validation) -> Iterator[Block]:
    for result in validation.results:
        yield from describe_result(result)
    yield from overview(validation)


def overview(validation: Validation) -> Iterator[Block]:
    """The verdicts side by side, if there are several."""
    results = validation.results
    if len(results) == 1:
        return
    counts = Counter[str](result.verdict for result in results)
    tally = count_words({verdict: counts[verdict] for verdict in TONES})
    text = (
        f"All {len(results)} scenarios are {validation.verdict}."
        if len(counts) == 1
        else f"Of {len(results)} scenarios: {tally}."
    )
    yield Headline(text, TONES[validation.verdict])
    yield Grid(
        [
            "scenario",
            "verdict",
            "formula promises",
            "its policy earns",
            "best policy earns",
            "detectable bias",
        ],
        [
            [
                result.name,
                result.verdict,
                *(
                    each.profit_rate if each else None
                    for each in (result.promised, result.expected, result.best)
                ),
                percent(result.detectable_bias, 2),
            ]
            for result in results
        ],
    )


def describe_result(result: ScenarioValidation) -> Iterator[Block]:
    yield Headline(f"{result.name}: {result.verdict}. {_finding(result)}", TONES[result.verdict])
    if figures := " ".join(_three_figures(result)):
        yield Paragraph(figures)
    told = _deciding(result)
    checks = sorted(result.checks, key=lambda check: check.name != "claim" or not result.scenario.claim)
    rows = [
        [check.name, check.status, _in_brief(check) if check.summary in told else check.summary]
        for check in checks
    ]
    title = "The claim, then the checks of perishlab's own answer" if result.scenario.claim else ""
    yield Grid(["check", "result", "finding"], rows, title)


def _in_brief(check: Check) -> str:
    """For a check whose whole finding is in the headline."""
    words = []
    if check.lines == ("claim",):
        words.append("The policy is not allowed.")
    elif check.lines:
        words.append(f"Wrong: {first_few([label(line.rpartition('.')[2]) for line in check.lines], 3)}.")
    if check.better and check.lines != ("claim",):
        words.append("Another policy earns more.")
    return " ".join([*words, "See the verdict above."])


def _deciding(result: ScenarioValidation) -> list[str]:
    """The findings that the headline quotes."""
    if result.verdict == "confirmed":
        return []
    for status in ("failed", "inconclusive", "skipped"):
        if found := [check.summary for check in result.checks if check.status == status]:
            return found[:1]
    return []


def _finding(result: ScenarioValidation) -> str:
    passed = {check.name for check in result.checks if check.passed}
    words = _deciding(result)
    if result.verdict == "confirmed":
        words += ["The claim holds."] * ("claim" in passed)
        if "optimality" in passed:
            found = "finds no better policy" if result.promised else "agrees that no cycle is best"
            words.append(f"The simulator repeats the formulas and {found}.")
    elif all(check.status == "skipped" for check in result.checks):
        words.append("Nothing was checked; simulate and tune can play this shop.")
    # How well the runs could have found a fault is beside the point once the claim has one.
    told = result.check("claim").summary in words or any("would have shown" in text for text in words)
    if result.detectable_bias is not None and not told:
        where = "in the random runs' profit" if result.trials else "in any figure"
        words.append(f"A bias of {percent(result.detectable_bias, 2)} {where} would have shown.")
    return " ".join(words)


def _three_figures(result: ScenarioValidation) -> Iterator[str]:
    scenario, promised, expected, best = result.scenario, result.promised, result.expected, result.best
    if promised is None:
        yield from result.solution.notes if result.solution else ()
        return
    value = partial(objective, scenario)
    if scenario.claim:
        yield "For comparison, perishlab's own answer follows."
    yield (
        f"The formula promises {per_time(scenario, value(promised))}{jointly(scenario)}: "
        f"{policy_words(scenario, promised.policy)}."
    )
    if expected is None:
        return
    change = value(expected) - value(promised)
    share = (
        f", {percent(abs(change / value(promised)), 2)} {'more' if change > 0 else 'less'}"
        if value(promised)
        else ""
    )
    yield f"With random customers that policy really earns {number(value(expected))}{share}."
    if best:
        policy = policy_words(scenario, order_up_to(best.policy))
        yield f"The best policy for them earns {number(value(best))}: {policy}."
    else:
        yield "No best policy for them was found."


def comparison_grids(result: ScenarioValidation) -> Iterator[Grid]:
    """Every line that was compared and is not 0 on both sides, a table for each run."""
    for check in result.checks:
        for source in dict.fromkeys(row.source for row in check.comparisons):
            rows = [
                [
                    label(row.line.replace(".", ": ")),
                    number(row.expected, 8),
                    number(row.simulated, 8),
                    number(row.tolerance, 2),
                    "differs" if row.differs else "agrees",
                ]
                for row in check.comparisons
                if row.source == source and (row.expected or row.simulated)
            ]
            stated = "claimed" if check.name == "claim" else "analysis"
            yield Grid(
                ["line", stated, "simulated", "may differ by", "result"], rows, f"{check.name}: {source}"
            )
