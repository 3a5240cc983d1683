"""Whether `validate` refutes planted faults, and spares correct models. See docs/validator-measured.md."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import joblib

from benchmarks.measure import Row
from experiments.validation.checks import FALSE_ALARM
from experiments.validation.expectation import BIAS, POWER
from scenario import CASES
from tests.experiments.faults import hunting, rates, thresholds
from tests.experiments.faults.catalogue import BLIND_SPOTS, COMPILED, FAULTS, SIMPY, Fault
from tests.experiments.faults.rates import Interval

SEEDS = 1000
# A run of the default length takes seconds on SimPy.
SEEDS_AT_DEFAULT_LENGTH = {SIMPY: 20, COMPILED: 100}
CYCLES_AT_STATED_BIAS = {SIMPY: 64, COMPILED: 2000}
MIXES = 1000
# The shop, the cycles, whether SimPy plays too, and the seeds.
SOUND_RUNS = (
    ("tiny", 64, True, 500),
    ("mix", 64, True, 300),
    ("tiny", 2000, False, 1500),
    ("tiny", 20_000, False, 700),
    *((case, 200, False, 600) for case in CASES),
)
INTERVALS = {
    "`freshness`, 200 cycles": Interval("freshness", {"cycles": 200}),
    "`tiny`, 200 cycles": Interval("tiny", {"cycles": 200}),
    "`tiny`, 64 cycles on SimPy": Interval("tiny", {"cycles": 64, "engine": "simpy"}),
    "`tiny`, a precision of 0.6%": Interval("tiny", {"precision": 0.006}),
    "continuing, `min_max`, 500 periods": Interval("mix", {"cycles": 500}, "min_max"),
    "continuing, `reorder_point`, 500 cycles": Interval("mix", {"cycles": 500}, "reorder_point"),
}


def run() -> Iterator[Row]:
    yield from _shared(_catalogue_row, FAULTS + BLIND_SPOTS)
    yield _line_row()
    for side in (SIMPY, COMPILED):
        yield _profit_row(side)
        yield from _stated_bias_rows(side)
    yield from _false_alarm_rows()
    yield from _coverage_rows()


def _shared(job: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """Each job plants its own fault, so the workers must be processes."""
    return joblib.Parallel(2, backend="loky")(joblib.delayed(job)(item) for item in items)


def _counts(job: Callable[[Any], list[bool]], items: Iterable[Any]) -> list[int]:
    return [sum(column) for column in zip(*_shared(job, items), strict=True)]


def _catalogue_row(fault: Fault) -> Row:
    size, result = hunting.size(fault), hunting.validated(fault)
    check, verdict = result.check(fault.check), result.verdict
    moved = f"`{fault.line}` {100 * size.line:+.4g}%, " if fault.line else ""
    what, against = f"{fault}, in `{fault.shop}`", f"{moved}profit {100 * size.profit:+.2g}%"
    if fault in BLIND_SPOTS:
        return Row(what, against, f"{verdict} (a known blind spot)")
    found = f"`{check.lines[0]}` first of {len(check.lines)}" if check.lines else "a better policy"
    caught = verdict == "refuted" and hunting.is_caught(fault, check) and abs(size.line) > hunting.ROUNDING
    return Row(what, against, f"refuted: {found}" if check.passed is False else verdict, "refuted", caught)


def _line_row() -> Row:
    faults = [fault for sign in (1, -1) for fault in thresholds.line_faults(sign * thresholds.LINE_ERROR)]
    caught, first = _counts(_names_line, faults)
    measured = f"{caught} refuted with the line named, {first} with it first"
    return Row(
        "0.5% up and down on each line", f"{len(faults)} faults", measured, "all", caught == len(faults)
    )


def _names_line(fault: Fault) -> list[bool]:
    check = hunting.checked(fault)
    return [hunting.is_caught(fault, check), check.lines[:1] == (fault.line,)]


def _profit_row(side: str) -> Row:
    seeds = SEEDS_AT_DEFAULT_LENGTH[side]
    refuted, named = _counts(partial(rates.detections, side, BIAS, None), range(seeds))
    what, measured = f"2% of profit on {side}, default length", f"{refuted} refuted, {named} naming profit"
    return Row(what, f"{seeds} seeds", measured, "all", named == seeds)


def _stated_bias_rows(side: str) -> Iterator[Row]:
    cycles = CYCLES_AT_STATED_BIAS[side]
    bias = rates.stated_bias(cycles, simpy=side == SIMPY)
    for share, seeds in ((1, SEEDS // 2 if side == SIMPY else SEEDS), (0.5, SEEDS // 5)):
        refuted, named = _counts(partial(rates.detections, side, share * bias, cycles), range(seeds))
        what = f"{share:.0%} of the stated bias of {bias:.1%}, {cycles:,} cycles on {side}"
        row = what, f"{seeds:,} seeds", f"{refuted:,} refuted, {named:,} naming profit"
        least = rates.fewest(seeds, POWER)
        yield Row(*row, f"{least} or more name profit", named >= least) if share == 1 else Row(*row)


def _false_alarm_rows() -> Iterator[Row]:
    levels, alarms, runs = ", ".join(f"{level:g}" for level in rates.LEVELS), 0, 0
    for name, cycles, simpy, seeds in SOUND_RUNS:
        # No seed is used twice, so that the counts can be pooled.
        counts = _counts(partial(rates.false_alarms, name, cycles, simpy), range(runs, runs + seeds))
        limits = [rates.most(seeds, level) for level in rates.LEVELS]
        yield Row(
            f"False alarms at {levels}: `{name}`, {cycles:,} cycles, {'both engines' if simpy else COMPILED}",
            f"{seeds:,} seeds",
            ", ".join(map(str, counts)),
            f"at most {', '.join(map(str, limits))}",
            all(count <= limit for count, limit in zip(counts, limits, strict=True)),
        )
        alarms, runs = alarms + counts[0], runs + seeds
    bound = rates.upper_bound(alarms, runs)
    measured = f"{alarms}; under {1000 * bound:.2f} in 1,000 with 95% confidence"
    yield Row("False alarms, pooled", f"{runs:,} seeds", measured, "under 1 in 1,000", bound < FALSE_ALARM)
    wrong, refused = _counts(rates.misjudged_books, range(MIXES))
    yield Row(
        "False alarms of `accounting`", f"{MIXES - refused:,} seeded mixes", str(wrong), "none", not wrong
    )


def _coverage_rows() -> Iterator[Row]:
    low, high = rates.fewest(SEEDS, 0.95), rates.most(SEEDS, 0.95)
    for what, interval in INTERVALS.items():
        (count,) = _counts(partial(rates.covers, interval, rates.true_profit_rate(interval)), range(SEEDS))
        target = f"{low / SEEDS:.1%} to {high / SEEDS:.1%}"
        yield Row(
            f"Coverage: {what}", f"{SEEDS:,} seeds", f"{count / SEEDS:.1%}", target, low <= count <= high
        )
