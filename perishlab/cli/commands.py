"""Each command: its flags, and the public function and report that it hands them to.

A command imports its report only when it runs, which keeps `--help` quick.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import experiments
from experiments.reports.render.report import Report
from perishlab.cli.flags import (
    EFFORT,
    ENGINE,
    OUT,
    REQUIRED,
    SALES,
    SALES_FILE,
    SCENARIO,
    SEED,
    SPOILAGE,
    WORKERS,
    Flag,
    dialect_flags,
)
from scenario import CASES, MODELS, SHOPS, InputError, Model, Problem, load

Changes = dict[str, Any]
Run = Callable[..., Report[Any]]


class Command(NamedTuple):
    """`run` gets the flags that were given. `--set` is applied to a `scenario`, or comes as `changes`."""

    run: Run
    flags: dict[str, Flag]
    activity: str
    """The title of its progress bar. With one, `run` gets `progress` too."""


COMMANDS: dict[str, Command] = {}


def command(activity: str = "", /, **flags: Flag) -> Callable[[Run], Run]:
    """Adds a command, named after the function, whose docstring is its help."""

    def add(run: Run) -> Run:
        COMMANDS[run.__name__] = Command(run, flags, activity)
        return run

    return add


@command(name=Flag("[NAME]", str, "The case to print."))
def cases(changes: Changes, name: str | None = None) -> Report[Any]:
    """List the built-in cases and model files, or print one as a file to start from."""
    from experiments.reports.cases import CaseReport, CasesReport

    if name is None:
        if changes:
            raise InputError("--set: needs a case's name, as in: perishlab cases freshness --set price=9")
        groups = {"cases": CASES, "shops": SHOPS, "models": MODELS}
        return CasesReport({group: experiments.cases(*names) for group, names in groups.items()})
    (case,) = experiments.cases(name)
    return CaseReport(replace(case, toml=load(case.name, changes).to_toml()) if changes else case)


@command(
    scenario=SCENARIO,
    method=Flag(
        "--method auto|general|paper",
        Literal["auto", "general", "paper"],
        "auto takes a paper's algorithm where one applies and the general solver finds no more.",
        "auto",
    ),
)
def solve(scenario: Problem, **options: Any) -> Report[Any]:
    """Find the best policy when demand is a smooth flow."""
    from experiments.reports.solve import ModelSolveReport, SolveReport

    report: Run = ModelSolveReport if isinstance(scenario, Model) else SolveReport
    return report(experiments.solve(scenario, **options), scenario)


@command(scenario=SCENARIO)
def evaluate(scenario: Problem) -> Report[Any]:
    """Compute what a policy earns, without simulating."""
    from experiments.reports.evaluate import EvaluateReport, ModelEvaluateReport

    report: Run = ModelEvaluateReport if isinstance(scenario, Model) else EvaluateReport
    return report(experiments.evaluate(scenario), scenario)


@command(
    "Simulating",
    scenario=SCENARIO,
    mode=Flag(
        "--mode random|fluid",
        Literal["random", "fluid"],
        "Whole random customers, or a smooth flow.",
        "random",
    ),
    engine=ENGINE,
    cycles=Flag("--cycles N", int, "Cycles to play.", shortens="lower"),
    horizon=Flag("--horizon TIME", float, "Time to play, in place of --cycles.", shortens="lower"),
    precision=Flag(
        "--precision REL",
        float,
        "Play until the 95% interval is within this share of the mean.",
        shortens="raise",
    ),
    warm_up=Flag(
        "--warm-up TIME",
        float,
        "Time played uncounted where stock carries over; chosen by default.",
        shortens="lower",
    ),
    seed=SEED,
    workers=WORKERS,
)
def simulate(scenario: Problem, **options: Any) -> Report[Any]:
    """Play a policy in the simulator."""
    from experiments.reports.simulate import ModelSimulateReport, SimulateReport

    report: Run = ModelSimulateReport if isinstance(scenario, Model) else SimulateReport
    return report(experiments.simulate(scenario, **options), scenario)


@command(
    "Validating",
    names=Flag(
        "[SCENARIO]...", list[str], "Scenarios, model files or built-in cases; by default the five papers."
    ),
    cycles=Flag(
        "--cycles N", int, "Cycles in each random run; by default as many as --bias needs.", shortens="lower"
    ),
    bias=Flag("--bias REL", float, "The bias in profit that the random runs must be able to detect.", 0.02),
    seed=SEED,
    workers=WORKERS,
    out=OUT,
)
def validate(changes: Changes, names: Sequence[str] = (), **options: Any) -> Report[Any]:
    """Check the formulas, the optimum and any claim against the simulator.

    Exits with 0 if confirmed, 1 if refuted and 3 if inconclusive.
    """
    from experiments.reports.validate.report import ValidateReport

    return ValidateReport(experiments.validate(*(load(name, changes) for name in names or CASES), **options))


@command(
    "Reproducing",
    names=Flag(
        "[CASE]...", list[str], "Built-in cases, by default all five; or with --table, one model file."
    ),
    table=Flag(
        "--table FILE", Path, "A printed table: a column for each parameter that it sets and each figure."
    ),
    out=OUT,
    **{name: SALES[name] for name in ("decimal", "separator", "encoding", "sheet")},
)
def reproduce(names: Sequence[str] = (), **options: Any) -> Report[Any]:
    """Recompute every figure that a paper prints, and say which hold."""
    from experiments.reports.reproduce.report import ReproduceReport

    return ReproduceReport(experiments.reproduce(*names, **options))


@command(
    "Sweeping",
    source=Flag("SCENARIO", str, "A scenario, a model file, a built-in case or a study file.", REQUIRED),
    vary=Flag(
        "--vary KEY=VALUES",
        list[str],
        "A key and its values: a,b,c or low:high:count. Repeatable. Keys joined by ; move together.",
        shortens="give fewer values to",
    ),
    design=Flag(
        "--design NAME",
        Literal["grid", "one_at_a_time", "latin_hypercube"],
        "grid, one_at_a_time or latin_hypercube; a grid unless --percent or --samples is given.",
    ),
    percent=Flag(
        "--percent LIST",
        str,
        "Change each --vary KEY in turn by these percentages, as in -20,20.",
        shortens="give fewer values to",
    ),
    samples=Flag(
        "--samples N", int, "Draw a Latin hypercube of N points from each KEY=low:high.", shortens="lower"
    ),
    cycles=Flag(
        "--cycles N",
        int,
        "Cycles to simulate at each point; by default as many as its verdict needs.",
        shortens="lower",
    ),
    out=Flag("--out DIR", Path, "Save points, table and report here, or carry on from here."),
    seed=Flag("--seed N", int, "The same seed gives the same result; by default the study file's, or 0."),
    workers=WORKERS,
    scheduler=Flag("--scheduler ADDRESS", str, "Run on the Dask cluster of this scheduler."),
)
def sweep(vary: Sequence[str] = (), **options: Any) -> Report[Any]:
    """Solve, simulate and judge a grid of scenarios.

    Exits with 1 if a point is refuted, else with 3 if one is inconclusive or failed.
    """
    from experiments.common.designs.values import parse_vary
    from experiments.reports.sweep.report import SweepReport

    try:
        return SweepReport(experiments.sweep(together=list(map(parse_vary, vary)), **options))
    except KeyboardInterrupt:
        kept = "finished points are saved, and the same command carries on"
        raise KeyboardInterrupt(
            f"interrupted; {kept if 'out' in options else 'without --out nothing is saved'}"
        ) from None


@command(
    "Stressing",
    scenario=SCENARIO,
    worlds=Flag(
        "--world NAME",
        list[str],
        "Try only this perturbation: a key, a table or a kind, such as costs or late_deliveries. Repeatable.",
    ),
    spread=Flag("--spread REL", float, "The largest mistake in a key, as a share.", 0.5),
    steps=Flag("--steps N", int, "Perturbations on each side of a key's value.", 2, shortens="lower"),
    tolerance=Flag("--tolerance REL", float, "The share of the base at which a margin ends.", 0.05),
    effort=EFFORT,
    seed=SEED,
    workers=WORKERS,
    out=OUT,
)
def stress(**options: Any) -> Report[Any]:
    """Find what a fixed policy loses when its assumptions fail."""
    from experiments.reports.stress.report import StressReport

    return StressReport(experiments.stress(**options))


@command(
    "Solving",
    scenario=SCENARIO,
    keys=Flag("--key KEY", list[str], "Move only this key, or this table's keys. Repeatable."),
    spread=Flag(
        "--spread REL", float, "How far each key moves either way; by default 0.2, or less if need be."
    ),
    samples=Flag(
        "--samples N", int, "Sobol base samples, a power of 2; 0 gives the tornado alone.", shortens="lower"
    ),
    seed=SEED,
    workers=WORKERS,
    out=OUT,
)
def sensitivity(**options: Any) -> Report[Any]:
    """Find which parameters move the optimum: tornado and Sobol indices."""
    from experiments.reports.sensitivity.report import SensitivityReport

    return SensitivityReport(experiments.sensitivity(**options))


@command(
    "Tuning",
    scenario=SCENARIO,
    kind=Flag(
        "--kind NAME",
        Literal["order_up_to", "min_max", "reorder_point", "standing_order", "by_weekday", "by_age"],
        "order_up_to, min_max, reorder_point, standing_order, by_weekday, or by_age for the best of all "
        "policies. By default the kind in [policy], or order_up_to.",
    ),
    effort=EFFORT,
    engine=ENGINE,
    seed=SEED,
    workers=WORKERS,
    out=OUT,
)
def tune(**options: Any) -> Report[Any]:
    """Find the policy that earns the most from random customers.

    Exits with 1 if simulation contradicts the exact answer.
    """
    from experiments.reports.tune.report import TuneReport

    return TuneReport(experiments.tune(**options))


@command(
    sales=SALES_FILE,
    item=Flag("--item NAME", str, "The item to fit; left out, lists the items."),
    spoilage=Flag("--spoilage FILE", Path, "Ages at which units spoiled or were last seen good."),
    out=OUT,
    **SALES,
    **SPOILAGE,
)
def fit(sales: Path, changes: Changes, spoilage: Path | None = None, **options: Any) -> Report[Any]:
    """Fit a scenario's demand to sales records.

    Columns and formats are found from the file. Their flags are needed only when a message asks for one.
    """
    from experiments.reports.fit.report import FitReport, SalesReport

    reading, log_reading = _take(options, SALES), _take(options, SPOILAGE)
    if log_reading and spoilage is None:
        raise InputError(f"{SPOILAGE[next(iter(log_reading))].spelling.split()[0]}: needs --spoilage FILE")
    if "item" not in options:
        if spoilage or options or changes:
            raise InputError(
                "--item: is required with --spoilage, --out or --set; leave those out to list the items"
            )
        return SalesReport(experiments.read_sales(sales, **reading))
    log_reading = {name.removeprefix("log_"): value for name, value in log_reading.items()}
    log = experiments.read_spoilage(spoilage, **log_reading) if spoilage else None
    record = experiments.read_sales(sales, **reading)
    return FitReport(experiments.fit(record, spoilage=log, changes=changes, **options), changes)


@command(
    "Replaying",
    scenario=SCENARIO,
    sales=SALES_FILE,
    item=Flag("--item NAME", str, "The item to replay; fit lists them.", REQUIRED),
    split=Flag(
        "--split DATE|SHARE",
        str,
        "The first day to score, or the share of the record to choose on; two thirds by default.",
    ),
    effort=EFFORT,
    seed=SEED,
    workers=WORKERS,
    out=OUT,
    **SALES,
)
def replay(sales: Path, **options: Any) -> Report[Any]:
    """Choose policies on the earlier part of a sales record, and score them on the later part.

    The scenario gives the prices, costs and shop. Its demand is fitted anew to the earlier part.
    """
    from experiments.reports.replay.report import ReplayReport

    record = experiments.read_sales(sales, **_take(options, SALES))
    return ReplayReport(experiments.replay(sales=record, **options))


@command(
    "Planning",
    scenario=SCENARIO,
    sales=SALES_FILE,
    item=Flag("--item NAME", list[str], "An item to plan; all by default. Repeatable."),
    items=Flag(
        "--items FILE",
        Path,
        "A row an item: price, unit cost, shelf life, lead time, pack size, on hand, on order.",
    ),
    date=Flag("--date DAY", str, "The first day to order on; by default the one after the record."),
    days=Flag("--days N", int, "How many days to plan.", 1),
    fill_rate=Flag(
        "--fill-rate SHARE", float, "The least share of demand to serve from stock, such as 0.98."
    ),
    closed_days=Flag("--closed DAY", list[str], "A coming day on which the shop is closed. Repeatable."),
    open_days=Flag("--open DAY", list[str], "A coming day on which it opens, against its habit. Repeatable."),
    out=OUT,
    **SALES,
    **dialect_flags("items", "items", "the table of items"),
)
def plan(sales: Path, **options: Any) -> Report[Any]:
    """Give each item's order for the day after a sales record ends.

    The scenario gives the price, costs and shop. Demand is forecast from each item's own sales.
    """
    from experiments.reports.plan.report import PlanReport

    record = experiments.read_sales(sales, **_take(options, SALES))
    return PlanReport(experiments.plan(sales=record, **options))


def _take(options: dict[str, Any], flags: Mapping[str, Flag]) -> dict[str, Any]:
    return {name: options.pop(name) for name in flags if name in options}
