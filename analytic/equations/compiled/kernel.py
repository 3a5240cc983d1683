"""The entry point: a batch of policies, each with its cycles."""

from typing import Any

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.registers import bound_noise, fail, scalars
from analytic.equations.compiled.residuals import measure_all, tidy
from analytic.equations.compiled.state import Work
from analytic.equations.compiled.unknowns import solve, unsolved
from scenario import Array
from scenario.jit import kernel, merged, part


@merged
def _cycle(w: Work, kept: Array, times: Array, levels: Array) -> bool:
    """Solves and runs the cycle whose decisions and start are in their registers, and keeps its values."""
    w.deadline, w.obstacle = w.steps + 10 * s.MOST_STEPS, s.FINE
    for unknown in range(w.unknowns):
        w.x[unknown] = w.guess[unknown] = kept[w.unknowns_at + unknown]
    if w.unknowns and not len(times):
        if not solve(w):
            return False
        for unknown in range(w.unknowns):
            w.x[unknown] = tidy(w.x[unknown])
    w.deadline, w.obstacle = w.steps + 10 * s.MOST_STEPS, s.FINE
    if not measure_all(w, s.NO, times, levels):
        return False
    if unsolved(w, 1e4) >= 0 and not len(times):
        return fail(w, s.UNSOLVED, unsolved(w, 1e4), 0.0)
    for flow in range(w.flows):
        w.reg[w.moved_at + flow, 0] = w.total[w.stocks + flow]
    for stock in range(w.stocks):
        w.reg[w.closing_at + stock, 0] = w.total[stock]
    for index in range(w.sums_at):
        kept[index] = w.reg[index, 0]
    return True


@part
def _recall(w: Work, kept: Array, held: Array, cycle: int) -> None:
    for index in range(w.decisions_at, w.sums_at):
        w.reg[index, 0] = kept[cycle, index]
    for measure in range(w.measures):
        w.noise[w.measures_at + measure] = w.doubts[cycle, measure]
    for switch in range(held.shape[1]):
        w.held[switch] = held[cycle, switch]
    scalars(w)
    bound_noise(w, s.SCALARS, s.SCALARS, s.START)


@merged
def _policy(w: Work, decisions: Array, kept: Array, held: Array, times: Array, levels: Array) -> int:
    """Runs each cycle and sums the money. Gives the first cycle that is infeasible, or −1."""
    start = 0.0 if np.isnan(kept[0, w.start_at]) else kept[0, w.start_at]
    for line in range(w.lines):
        w.reg[w.sums_at + line, 0] = w.noise[w.sums_at + line] = 0.0
    for cycle in range(len(decisions)):
        is_known = w.solved[cycle] != 0 and kept[cycle, w.start_at] == start
        for index in range(decisions.shape[1]):
            is_known &= kept[cycle, w.decisions_at + index] == decisions[cycle, index]
            w.reg[w.decisions_at + index, 0] = decisions[cycle, index]
        w.reg[w.start_at, 0] = start
        for switch in range(held.shape[1]):
            w.held[switch] = held[cycle, switch]
        is_copy = cycle > 0 and not w.cycles_differ
        if is_copy or (cycle > 0 and w.unknowns and np.isnan(kept[cycle, w.unknowns_at])):
            for index in range(w.sums_at):
                kept[cycle, index] = kept[cycle - 1, index]
            for index in range(w.decisions_at, w.start_at + 1):
                kept[cycle, index] = w.reg[index, 0]
            w.solved[cycle] = 0
        if not (is_known or is_copy):
            if not _cycle(w, kept[cycle], times, levels):
                return cycle
            w.solved[cycle] = 1
        for measure in range(0 if is_known and not is_copy else w.measures):
            w.doubts[cycle, measure] = w.doubts[0, measure] if is_copy else w.doubt[measure]
        _recall(w, kept, held, cycle)
        start += w.reg[w.length, 0]
        for line in range(w.lines):
            w.reg[w.sums_at + line, 0] += w.reg[w.line[line], 0]
            w.noise[w.sums_at + line] += w.noise[w.line[line]]
    return -1


@kernel
def evaluate(
    _stamp: Any,
    work: Any,
    parameters: Array,
    decisions: Array,
    kept: Array,
    shown: Any,
    held: Array,
    times: Array,
    values: Array,
    faults: Array,
    first: int,
) -> tuple[int, int]:
    """See `Program.run`. Gives the policy at which to go on, and the number of steps taken."""
    w = work[0]
    for index in range(len(parameters)):
        w.reg[index, 0] = parameters[index]
    for index in range(w.switches):
        w.held[index] = np.nan
    for unknown in range(w.unknowns):
        w.slope[unknown] = 0.0
    for cycle in range(len(kept)):
        w.solved[cycle] = 0
    w.steps = 0
    for row in range(first, len(decisions)):
        if w.steps > s.MOST_STEPS:
            return row, w.steps
        cycle = _policy(w, decisions[row], kept, held, times, values[0, 0])
        if cycle >= 0:
            faults[row, 0], faults[row, 1], faults[row, 2] = w.fault, w.culprit, w.fault_time
            faults[row, 3], faults[row, 4], faults[row, 5] = w.obstacle, w.obstacle_culprit, w.obstacle_time
            faults[row, 6] = cycle
        for each in range(len(kept) if cycle < 0 and not len(times) else 0):
            _recall(w, kept, held, each)
            for index in range(len(shown)):
                values[0, row, each, index] = w.reg[shown[index], 0]
                values[1, row, each, index] = w.noise[shown[index]]
    return len(decisions), w.steps
