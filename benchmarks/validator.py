"""Whether `validate` refutes planted faults, and spares correct models."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

from benchmarks.measure import Row
from experiments.common.words import count_words
from experiments.methods.validate.checks import FALSE_ALARM
from experiments.methods.validate.expectation import BIAS, POWER
from scenario import CASES
from sim import WorkerPool
from tests.experiments.faults import claims, hunting, rates, thresholds
from tests.experiments.faults.catalogue import BLIND_SPOTS, COMPILED, FAULTS, SIMPY, Fault
from tests.experiments.faults.rates import Interval

SEEDS = 1000
# The engine, the cycles and the seeds. A run of the default length takes seconds.
AT_TWO_PERCENT = ((SIMPY, None, 8), (COMPILED, None, 12), (COMPILED, 8000, 400))
AT_STATED_BIAS = ((SIMPY, 64, 160), (COMPILED, 2000, 1000))
MIXES = 500
CLAIMS = 2000
# The shop, the cycles, whether SimPy plays too, and the seeds.
SOUND_RUNS = (
    ("tiny", 64, True, 150),
    ("mix", 64, True, 100),
    ("tiny", 2000, False, 1750),
    ("tiny", 20_000, False, 500),
    *((case, 200, False, 700) for case in CASES),
)
INTERVALS = {
    "`freshness`, 200 cycles": Interval("freshness", {"cycles": 200}),
    "`tiny`, 200 cycles": Interval("tiny", {"cycles": 200}),
    "`tiny`, a precision of 0.6%": Interval("tiny", {"precision": 0.006}),
    "continuing, `min_max`, 500 periods": Interval("mix", {"cycles": 500}, "min_max"),
    "continuing, `reorder_point`, 500 cycles": Interval("mix", {"cycles": 500}, "reorder_point"),
}


def run() -> Iterator[Row]:
    yield from _shared(_catalogue_row, FAULTS)
    yield from map(_blind_spot_row, BLIND_SPOTS)
    yield _line_row()
    yield from starmap(_profit_row, AT_TWO_PERCENT)
    for setting in AT_STATED_BIAS:
        yield from _stated_bias_rows(*setting)
    yield from _false_alarm_rows()
    yield from claim_rows()
    yield from _coverage_rows()


def _shared(job: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """Each job plants its own fault, so the workers must be processes."""
    return WorkerPool(2).map(job, list(items))


def _counts(job: Callable[[Any], list[bool]], items: Iterable[Any]) -> list[int]:
    return [sum(column) for column in zip(*_shared(job, items), strict=True)]


def _catalogue_row(fault: Fault) -> Row:
    size = hunting.size(fault)
    result = hunting.validated(fault, None if fault.check == "expectation" else hunting.FEW_CYCLES)
    check = result.check(fault.check)
    found = f"`{check.lines[0]}` first of {len(check.lines)}" if check.lines else "a better policy"
    measured = f"refuted: {found}" if check.passed is False else result.verdict
    caught = hunting.is_caught(fault, check) and abs(size.line) > hunting.ROUNDING
    return Row(*_described(fault, size), measured, "refuted", caught and result.verdict == "refuted")


def _blind_spot_row(fault: Fault) -> Row:
    verdict = hunting.validated(fault, None).verdict
    return Row(*_described(fault, hunting.size(fault)), f"{verdict} (a known blind spot)")


def _described(fault: Fault, size: hunting.Size) -> tuple[str, str]:
    moved = f"`{fault.line}` {100 * size.line:+.4g}%, " if fault.line else ""
    return f"{fault}, in `{fault.shop}`", f"{moved}profit {100 * size.profit:+.3g}%"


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


def _profit_row(side: str, cycles: int | None, seeds: int) -> Row:
    return _detection_row("2% of profit", side, BIAS, cycles, seeds)


def _stated_bias_rows(side: str, cycles: int, seeds: int) -> Iterator[Row]:
    bias = rates.stated_bias(cycles, simpy=side == SIMPY)
    yield _detection_row(f"The stated bias of {bias:.1%}", side, bias, cycles, seeds)
    yield replace(_detection_row("Half of it", side, bias / 2, cycles, seeds // 5), target="", met=None)


def _detection_row(what: str, side: str, bias: float, cycles: int | None, seeds: int) -> Row:
    refuted, named = _counts(partial(rates.detections, side, bias, cycles), range(seeds))
    least = rates.fewest(seeds, POWER)
    return Row(
        f"{what}: {side}, {f'{cycles:,} cycles' if cycles else 'default length'}",
        f"{seeds:,} seeds",
        f"{refuted:,} refuted, {named:,} naming profit",
        f"{least:,} or more name profit",
        named >= least,
    )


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


def claim_rows() -> Iterator[Row]:
    counts = Counter(_shared(claims.judged, range(CLAIMS)))
    verdicts = {"passed": "confirmed", "inconclusive": "inconclusive", "failed": "refuted"}
    for kind in (*claims.WRONG_STATUSES, "borderline"):
        found, wrong = (
            {status: counts[kind, status] for status in verdicts},
            claims.WRONG_STATUSES.get(kind, ()),
        )
        yield Row(
            f"Claims that are {kind}",
            f"{sum(found.values()):,} seeded claims",
            count_words({verdicts[status]: count for status, count in found.items()}),
            f"none {' or '.join(verdicts[status] for status in wrong)}" if wrong else "",
            not any(found[status] for status in wrong) if wrong else None,
        )


def _coverage_rows() -> Iterator[Row]:
    low, high = rates.fewest(SEEDS, 0.95), rates.most(SEEDS, 0.95)
    for what, interval in INTERVALS.items():
        (count,) = _counts(partial(rates.covers, interval, rates.true_profit_rate(interval)), range(SEEDS))
        target = f"{low / SEEDS:.1%} to {high / SEEDS:.1%}"
        yield Row(
            f"Coverage: {what}", f"{SEEDS:,} seeds", f"{count / SEEDS:.1%}", target, low <= count <= high
        )
