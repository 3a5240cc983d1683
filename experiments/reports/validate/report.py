"""The report of `validate`."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from analytic import objective
from experiments.common.phrases import (
    earns,
    is_cost_model,
    more_or_less,
    objective_word,
    per_time,
    policy_words,
    promises,
)
from experiments.common.policies import order_up_to
from experiments.common.words import count_words, first_few, label, number, percent
from experiments.methods.validate.checks import Check
from experiments.methods.validate.losses import jointly
from experiments.methods.validate.results import Finding, ModelValidation, ScenarioValidation, Validation
from experiments.reports.render.blocks import (
    TONES,
    Block,
    Cell,
    Details,
    Grid,
    Heading,
    Headline,
    More,
    Notes,
    Paragraph,
)
from experiments.reports.render.model import model_blocks
from experiments.reports.render.orders import loss_words, no_policy_beats
from experiments.reports.render.report import Report
from experiments.reports.validate.model import counterexamples, formula_grids, review, three_figures
from scenario import ModelOutcome, Outcome

_OF_PAPER = ("claim", "formulas")


class ValidateReport(Report[Validation], shows=Validation):
    """A verdict with its checks; for several scenarios, a table of verdicts and why any is not confirmed."""

    def __init__(self, result: Validation) -> None:
        super().__init__(result)
        count = len(result.results)
        self.title = f"Validation of {count} scenarios" if count > 1 else "Validation of {.results[0].name}"

    def blocks(self) -> Iterator[Block]:
        """Each scenario's verdict, checks, plots and compared lines, then the false-alarm rate."""
        validation, several = self.result, len(self.result.results) > 1
        yield from _overview(validation) if several else ()
        for result in validation.results:
            finding = review(result) if isinstance(result, ModelValidation) else _finding(result)
            headline = Headline(f"{result.name}: {result.verdict}. {finding}", TONES[result.verdict])
            if several:
                yield More([Heading(result.name)])
            yield More([headline]) if several and result.verdict == "confirmed" else headline
            yield Notes([f"{result.name}: " * several + note for note in result.notes])
            yield from [More(_checks(result))] if several else _checks(result)
            yield More(_evidence(result))
        has_model = any(isinstance(each, ModelValidation) for each in validation.results)
        chance = (
            f"Seed {validation.seed}. Correct models are refuted by chance in fewer than 1 such report in "
            f"{number(1 / validation.false_alarm)}. Random customers arrive one by one and buy whole units; "
            f"the {'fluid answer' if has_model else 'formula'} treats them as a smooth flow."
        )
        yield More([Paragraph(chance)])

    def files(self) -> dict[str, Any]:
        """`validation.json`, which holds the same as `result.json`."""
        return {"validation.json": self.result}


def _evidence(result: ScenarioValidation | ModelValidation) -> Iterator[Block]:
    from experiments.reports.validate.plots import charts

    if isinstance(result, ModelValidation):
        yield from (*counterexamples(result), *model_blocks(result.scenario), Heading("Figures"))
    yield from charts(result)
    if grids := list(_comparison_grids(result)):
        yield Details("Every line that was compared, per cycle", grids)


def _overview(validation: Validation) -> Iterator[Block]:
    results = validation.results
    counts = Counter[str](result.verdict for result in results)
    tally = count_words({verdict: counts[verdict] for verdict in TONES})
    text = f"Of {len(results)} scenarios: {tally}."
    if len(counts) == 1:
        text = f"All {len(results)} scenarios are {validation.verdict}."
    yield Headline(text, TONES[validation.verdict])
    sign, does = (-1, "costs") if all(is_cost_model(each.scenario) for each in results) else (1, "earns")
    columns = ["scenario", "verdict", "formula promises", f"its policy {does}", f"best policy {does}"]
    if any(isinstance(each, ModelValidation) for each in results):
        columns[2:] = "smooth flows", "random flows", "best for random"
    rows: list[list[Cell]] = []
    for result in results:
        outcomes = result.promised, result.expected, result.best
        rates = (
            each.objective if isinstance(each, ModelOutcome) else sign * each.profit_rate if each else None
            for each in outcomes
        )
        rows.append([result.name, result.verdict, *rates, percent(result.detectable_bias, 2)])
    yield Grid([*columns, "detectable bias"], rows)


def _checks(result: ScenarioValidation | ModelValidation) -> Iterator[Block]:
    is_model = isinstance(result, ModelValidation)
    if isinstance(result, ModelValidation):
        yield from formula_grids(result)
        figures = three_figures(result)
        told = [each.summary for each in result.checks if each.summary in review(result)]
    else:
        figures, told = _three_figures(result), [each.summary for each in [_deciding(result)] if each]
    if text := " ".join(figures):
        yield Paragraph(text)
    claimed = [each for each in result.checks if each.name in _OF_PAPER and each.status != "skipped"]
    others = [
        each for each in result.checks if each not in claimed and not (is_model and each.name in _OF_PAPER)
    ]
    rows = [
        [each.name, each.status, _in_brief(each) if each.summary in told else each.summary]
        for each in claimed + others
    ]
    title = "The claim, then the checks of perishlab's own answer" * bool(claimed)
    yield Grid(["check", "result", "finding"], rows, title)


def _in_brief(check: Check) -> str:
    """For a check whose whole finding is in the headline."""
    words = []
    if check.lines == ("claim",):
        words.append("The policy is not allowed.")
    elif check.lines:
        words.append(f"Wrong: {first_few([label(line.rpartition('.')[2]) for line in check.lines], 3)}.")
    if check.better and check.lines != ("claim",):
        is_rounded = check.status == "inconclusive"
        words.append(
            "As written it loses, but that may be rounding." if is_rounded else "Another policy does better."
        )
    return " ".join([*words, "See the verdict above."])


def _deciding(result: ScenarioValidation) -> Check | None:
    """The check whose finding the headline quotes."""
    severity = ("failed", "inconclusive", "skipped", "passed")
    worst = min(result.checks, key=lambda check: severity.index(check.status))
    return None if result.verdict == "confirmed" else worst


def _finding(result: ScenarioValidation) -> str:
    passed, deciding = {check.name for check in result.checks if check.passed}, _deciding(result)
    words = [deciding.summary] if deciding else []
    if result.verdict == "confirmed" and result.expected and not result.promised:
        words += _carried(result, result.expected)
    if result.verdict == "confirmed":
        if "claim" in passed:
            base = per_time(result.scenario, result.check("claim").base, 6)
            words.append(
                f"The claim holds, to {percent(result.check('claim').detectable_bias)} of a base of {base}."
            )
        if "optimality" in passed and not result.optimum:
            found = "finds no better policy" if result.promised else "agrees that no cycle is best"
            words.append(f"The simulator repeats the formulas and {found}.")
    elif all(check.status == "skipped" for check in result.checks):
        words.append("Nothing was checked; simulate and tune can play this shop.")
    # How well the runs could have found a fault is beside the point once the claim has one.
    told = deciding and (
        deciding.name == "claim" or (deciding.name == "expectation" and deciding.comparisons)
    )
    if result.detectable_bias is not None and not told:
        where = f"in the random runs' {objective_word(result.scenario)}" if result.trials else "in any figure"
        words.append(f"A bias of {percent(result.detectable_bias, 2)} {where} would have shown.")
    return " ".join(words)


def _carried(result: ScenarioValidation, exact: Outcome) -> Iterator[str]:
    """What a shop that carries stock earns, and could earn."""
    scenario, optimum = result.scenario, result.optimum
    whose = "Your policy" if scenario.policy else "The optimal policy"
    text = f"{whose} {earns(scenario, exact.profit_rate, 7)}"
    if optimum and scenario.policy:
        text += f", and {loss_words(scenario, optimum, result.loss or 0)}"
    yield f"{text}." if optimum else f"{text}. Whether it is the best was not checked."
    engines = {trial.run.engine for trial in result.trials}
    if engines and result.verdict == "confirmed":
        yield f"{'Both engines repeat' if len(engines) > 1 else 'The simulator repeats'} every exact figure."


def _three_figures(result: ScenarioValidation) -> Iterator[str]:
    scenario, promised, expected, best = result.scenario, result.promised, result.expected, result.best
    if expected and not promised:
        if scenario.policy:
            yield f"Your policy: {policy_words(scenario, scenario.policy)}."
        if result.optimum:
            yield (
                f"{no_policy_beats(scenario, result.optimum)}: "
                f"{policy_words(scenario, result.optimum.policy)}."
            )
        if result.verdict != "confirmed":
            yield from ("By the exact side alone:", *_carried(result, expected))
    if promised is None:
        yield from (
            (note for note in result.solution.notes if note not in result.notes) if result.solution else ()
        )
        return
    value = partial(objective, scenario)
    if scenario.claim:
        yield "For comparison, perishlab's own answer follows."
    yield (
        f"The formula {promises(scenario, value(promised))}{jointly(scenario)}: "
        f"{policy_words(scenario, promised.policy)}."
    )
    if expected is None:
        return
    text = f"With random customers that policy really {earns(scenario, value(expected), unit=False)}"
    if promise := value(promised):
        change = value(expected) - promise
        text += f", {percent(abs(change / promise), 2)} {more_or_less(value(expected), promise)}"
    yield f"{text}."
    if best:
        policy = policy_words(scenario, order_up_to(best.policy))
        yield f"The best policy for them {earns(scenario, value(best), unit=False)}: {policy}."
    else:
        yield "No best policy for them was found."


def _comparison_grids(result: Finding) -> Iterator[Grid]:
    """Every line that was compared and is not 0 on both sides, a table for each run."""
    for check in result.checks:
        stated = "claimed" if check.name in _OF_PAPER else "analysis"
        columns = ["line", stated, "simulated", "may differ by", "result"]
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
            yield Grid(columns, rows, f"{check.name}: {source}")
