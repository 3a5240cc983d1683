"""The random run of a model: cuts it into blocks, has them played, and reports."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from scenario import Array, InputError, Model, ModelOutcome, Progress, arguments
from sim.duration import warn_if_long
from sim.engines import WORTH_SHARING
from sim.equations.books import Books
from sim.equations.clocks import Draws, Tables
from sim.equations.network import network_of
from sim.equations.random_cycle import MOST_EVENTS, RandomCycle
from sim.equations.summary import ModelRun, Moments, objective_of
from sim.equations.timetable import Timetable
from sim.precision import Aim, to_precision
from sim.summary import FEW_CYCLES, FEW_CYCLES_NOTE
from sim.workers import WorkerPool, cores

BLOCKS = 32
# The passes of a block whose lines are held at once.
BATCH = 2000
# In events: what it takes to begin a stage, a run of the default length, and the longest for a precision.
STAGE_EVENTS, DEFAULT_EVENTS, PRECISION_EVENTS = 10, 6e5, 1e8
EVENT_SECONDS = 5e-6


def model_events(fluid: ModelOutcome, size: float = 1.0) -> float:
    """About how many events one pass through a model's cycles has, or fewer if transfers move much."""
    return size * sum(fluid.flows.values()) + STAGE_EVENTS * len(fluid.cycles)


def run_model_random(
    model: Model,
    fluid: ModelOutcome,
    *,
    cycles: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    size: float = 1.0,
    workers: int = 1,
    progress: Progress | None = None,
) -> ModelRun:
    """Plays a policy of a model in whole units, with its flows as Poisson streams.

    Give at most one of `cycles` and `precision`. With neither, the run takes a few seconds.

    Args:
        model: The model.
        fluid: The policy's fluid result, which fixes its decisions, unknowns and lengths.
        cycles: Passes through the model's cycles.
        precision: The 95% interval's half-width to reach, as a share of the objective.
        seed: Runs with one seed use common random numbers.
        size: Of the market: a flow moves 1 / size at a time, size times as often.
        workers: The processes that share the run. The result never depends on it.
        progress: Called with the blocks done and their number in all.

    Returns:
        The objective with its interval, and the mean lines.

    Raises:
        InputError: An argument is out of range, a cycle is too large, or one reaches a rate or a line that is
            not allowed.

    Examples:
        >>> from scenario import load
        >>> from sim import run_model_fluid
        >>> model = load("freshness-equations")
        >>> run = run_model_random(model, run_model_fluid(model, {"t1": 3.25205, "t2": 0.4733}), cycles=100)
        >>> abs(run.objective.mean - 35.7703) < 4 * run.objective.std_error
        True
    """
    if cycles is not None and precision is not None:
        raise InputError("cycles and precision: found together; allowed: at most one of them")
    seed, workers = arguments.whole("seed", seed, 0), arguments.whole("workers", workers, 1)
    passes = Passes(model, fluid, arguments.number("size", size), seed)

    def play(count: int, stage: int = 0) -> ModelRun:
        blocks = min(count, BLOCKS)
        sharing = workers if count * passes.events >= WORTH_SHARING else 1
        warn_if_long(count * passes.events * EVENT_SECONDS / min(cores(sharing), blocks))
        jobs = [(stage, block, (count + block) // blocks) for block in range(blocks)]
        return passes.summarise(reduce(Moments.joined, WorkerPool(sharing, progress).map(passes.play, jobs)))

    usual = max(math.ceil(DEFAULT_EVENTS / passes.events), 8)
    if precision is None:
        count = usual if cycles is None else arguments.whole("cycles", cycles, 2)
        arguments.number("cycles", count, 2)
        return play(count)
    return to_precision(
        play,
        arguments.number("precision", precision, 1e-9, 1),
        pilot=max(usual // 8, FEW_CYCLES),
        longest=max(int(PRECISION_EVENTS / passes.events), FEW_CYCLES),
        aim_of=lambda run: Aim("objective", run.objective, run.turnover),
    )


def model_paths(
    model: Model, fluid: ModelOutcome, index: int, times: Sequence[float] | Array, count: int, seed: int
) -> dict[str, Array]:
    """Each stock's level at these times of the cycle `index`, with a row for each of `count` random runs."""
    passes = Passes(model, fluid, 1.0, arguments.whole("seed", seed, 0))
    paths: dict[str, list[Array]] = {name: [] for name in passes.network.stocks}
    with np.errstate(all="ignore"):
        for books in passes.books(index, passes.cycle(0, 0, index), arguments.whole("count", count, 1)):
            for name, stock in passes.network.stocks.items():
                levels = [books.level_at(stock, np.full(books.count, float(time))) for time in times]
                paths[name].append(np.reshape(levels, (len(times), books.count)).T)
    return {name: np.concatenate(parts) for name, parts in paths.items()}


class Passes:
    """Plays passes through a model's cycles, at the decisions and unknowns of a fluid result.

    Attributes:
        events: About how many a pass has.
    """

    def __init__(self, model: Model, fluid: ModelOutcome, size: float, seed: int) -> None:
        self._model, self._fluid, self._size, self._seed = model, fluid, size, seed
        self.network, self._tables, equations = network_of(model.equations), Tables(), model.equations
        self._goal = "cycle.maximize" if equations.sign > 0 else "cycle.minimize"
        self._averaged = [
            measure.name for measure in equations.measures if measure.name in equations.objective.names
        ]
        self._names = [*equations.money, *self.network.moves, *self._averaged]
        fixed = [*model.decisions, *(unknown.name for unknown in equations.unknowns), "start"]
        self._timetables: list[Timetable] = []
        self.events = 0.0
        for cycle in fluid.cycles:
            events = size * sum(cycle.flows[flow.name] for flow in equations.flows)
            if events > MOST_EVENTS:
                raise InputError(
                    f"size: at {size:g}, a cycle has about {events:.2g} events; allowed: {MOST_EVENTS:,}, "
                    f"so a size below {size * MOST_EVENTS / events:.2g}"
                )
            if equations.cycles_differ or not self._timetables:
                scalars = {name: float(number) for name, number in model.parameters.items()}
                with np.errstate(all="ignore"):
                    timetable = Timetable(
                        self.network,
                        scalars | {name: cycle.values[name] for name in fixed},
                        cycle.length,
                        size,
                    )
            self._timetables.append(timetable)
            self.events += events + STAGE_EVENTS * len(timetable.stages)

    def __reduce__(self) -> tuple[Any, ...]:
        return Passes, (self._model, self._fluid, self._size, self._seed)

    def cycle(self, stage: int, block: int, index: int) -> RandomCycle:
        """The cycle `index`, in which each flow has its own stream."""
        seeds = np.random.SeedSequence(self._seed, spawn_key=(stage, block, index))
        draws = [Draws(seed) for seed in seeds.spawn(len(self.network.equations.flows))]
        return RandomCycle(self._timetables[index], self._tables, draws)

    def books(self, index: int, cycle: RandomCycle, count: int) -> Iterator[Books]:
        """Of so many runs of that cycle."""
        while count:
            books = Books(self._timetables[index], cycle.play(count))
            count -= books.count
            yield books

    def play(self, job: tuple[int, int, int]) -> Moments:
        """One block, from its stage, its number and its passes."""
        stage, block, count = job
        cycles = [self.cycle(stage, block, index) for index in range(len(self._timetables))]

        def batch(first: int) -> Moments:
            lines = np.zeros((len(self._names), min(BATCH, count - first)))
            for index, cycle in enumerate(cycles):
                lines += np.hstack([self._lines(books) for books in self.books(index, cycle, lines.shape[1])])
            return Moments.of(lines)

        with np.errstate(all="ignore"):
            return reduce(Moments.joined, map(batch, range(0, count, BATCH)))

    def _lines(self, books: Books) -> Array:
        found = books.lines()
        for name in (*self.network.equations.money, *self._averaged):
            if not np.isfinite(found[name]).all():
                key = f"{self._goal}: a measure in it" if name in self._averaged else f"money.{name}:"
                raise InputError(
                    f"{key} is not finite in some random cycles. If a stock may last, let a line of money "
                    "use min(runs_out(…), the cycle's length)"
                )
        money = [found[name] for name in self.network.equations.money]
        averaged = [found[name] / len(self._timetables) for name in self._averaged]
        return np.reshape([*money, *books.moved.T, *averaged], (len(self._names), books.count))

    def summarise(self, moments: Moments) -> ModelRun:
        """The run whose passes have these moments."""
        model, scalars = self._model, self._timetables[0].scalars
        objective, turnover = objective_of(
            self._goal, model.equations.objective, scalars, self._names, moments
        )
        means = dict(zip(self._names, moments.means.tolist(), strict=True))
        errors = dict(zip(self._names, np.sqrt(moments.covariance().diagonal()).tolist(), strict=True))
        notes = [FEW_CYCLES_NOTE] * (moments.cycles < FEW_CYCLES)
        rare = [
            flow.name
            for flow in model.equations.flows
            if not flow.steady and means[flow.name] * self._size * moments.cycles < FEW_CYCLES
            if means[flow.name] or self._fluid.flows[flow.name]
        ]
        if rare:
            notes.append(
                f"The whole run had fewer than {FEW_CYCLES} events of {', '.join(rare)}, so the "
                "intervals may miss what they bring. Run longer."
            )
        return ModelRun(
            objective=objective,
            money={name: means[name] for name in model.file.money},
            flows={name: means[name] for name in model.file.flows},
            money_std_error={name: errors[name] for name in model.file.money},
            flows_std_error={name: errors[name] for name in model.file.flows},
            decisions=self._fluid.decisions,
            unknowns=self._fluid.unknowns,
            cycles=moments.cycles,
            size=self._size,
            seed=self._seed,
            notes=tuple(notes),
            turnover=turnover,
        )
