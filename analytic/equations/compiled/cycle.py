"""One run through a cycle whose scalars are known: its instants, transfers and measures."""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.modes import classify
from analytic.equations.compiled.registers import bound_noise, fail, scalars
from analytic.equations.compiled.state import LANES, Work
from analytic.equations.compiled.stepping import advance
from scenario import Array
from scenario.jit import inlined, merged, part


@inlined
def _is_due(time: float, now: float) -> bool:
    return time <= now * (1 + s.INSTANT)


@inlined
def _sooner(stop: float, time: float, now: float) -> float:
    return time if not _is_due(time, now) and time < stop * (1 - s.INSTANT) else stop


@inlined
def _is_within(w: Work, time: float) -> bool:
    return time >= -s.INSTANT * w.span and _is_due(time, w.span)


@part
def _begin(w: Work, stage: int, is_trial: bool) -> bool:
    for index in range(w.spreads):
        for lane in range(1, LANES):
            w.reg[w.spread[index], lane] = w.reg[w.spread[index], 0]
    w.span, w.anchor, w.offset, w.jumps = w.reg[w.length, 0], 0.0, 0.0, 0
    w.section, w.totals = w.depth[1 if is_trial else 0, stage], w.stocks + w.flows
    w.is_trial, w.budget = is_trial, min(w.steps + s.MOST_STEPS, w.deadline)
    if not 0 < w.span < np.inf:
        return fail(w, s.LENGTH, s.START, w.span)
    for total in range(w.totals):
        w.total[total] = w.gross[total] = 0.0
    for stock in range(w.stocks):
        level, noise = w.reg[w.opening[stock], 0], w.noise[w.opening[stock]]
        if not np.isfinite(level) or (level < -noise and w.negative[stock] == 0):
            return fail(w, s.OPENING, stock, level)
        w.total[stock], w.slop[stock], w.peak[stock] = level, 0.0, abs(level)
        w.was_above[stock] = w.falling[stock] = 0.0
    for move in range(w.flows, w.flows + w.transfers):
        time = w.reg[w.when[move], 0]
        if time != time:
            return fail(w, s.TIME, move, time)
        w.done[move], w.reg[w.moved_at + move, 0] = not _is_within(w, time), 0.0
    for measure in range(w.measures):
        w.pending[measure] = w.stage[measure] == stage and (w.in_equation[measure] != 0 or not is_trial)
        if w.pending[measure]:
            low, high = w.reg[w.low[measure], 0], w.reg[w.high[measure], 0]
            w.found[measure] = np.inf if w.kind[measure] == s.RUN_OUT else 0.0
            w.doubt[measure] = 0.0
            if low != low or high != high or (w.kind[measure] == s.LEVEL and not _is_within(w, low)):
                w.found[measure], w.pending[measure] = np.nan, 0
    return True


@part
def _transfer(w: Work, now: float) -> bool:
    """Makes the transfers that are due, in the order of the file."""
    for move in range(w.flows, w.flows + w.transfers):
        if w.done[move] or not _is_due(w.reg[w.when[move], 0], now):
            continue
        classify(w, s.AMOUNTS, s.YES)
        amount, noise, source = w.reg[w.amount[move], 0], w.noise[w.amount[move]], w.source[move]
        if source >= 0 and w.negative[source] == 0 and amount >= w.total[source]:
            amount, noise = w.total[source], w.slop[source]
        if not -noise <= amount < np.inf:
            return fail(w, s.AMOUNT, move, now)
        amount = max(amount, 0.0)
        w.done[move], w.reg[w.moved_at + move, 0] = 1, amount
        for measure in range(w.measures):
            low, high = w.reg[w.low[measure], 0], w.reg[w.high[measure], 0]
            is_before = _is_due(w.span, high) if now == w.span else not _is_due(high, now)
            if w.pending[measure] and amount > 0 and _is_due(low, now) and is_before:
                for term in range(w.first_term[measure], w.last_term[measure]):
                    if w.term_flow[term] == move:
                        w.found[measure] += amount * w.reg[w.term_weight[term], 0]
                        w.doubt[measure] += noise * abs(w.reg[w.term_weight[term], 0])
        for stock, change in ((source, -amount), (w.target[move], amount)):
            if stock >= 0:
                w.total[stock] += change
                w.slop[stock] += noise + s.ROUNDING * amount
                w.peak[stock] = max(w.peak[stock], abs(w.total[stock]))
        classify(w, w.section, s.YES)
    return True


@part
def _observe(w: Work, now: float, is_trial: bool, is_early: bool) -> None:
    """Notes levels and run-outs. One that an equation sets is also noted early, before the transfers."""
    for measure in range(w.measures):
        stock, kind = w.stock[measure], w.kind[measure]
        if not w.pending[measure] or kind == s.INTEGRAL or (is_early and not w.in_equation[measure]):
            continue
        if kind == s.LEVEL and not is_early and _is_due(w.reg[w.low[measure], 0], now):
            w.found[measure], w.doubt[measure], w.pending[measure] = w.total[stock], w.slop[stock], 0
        elif kind == s.RUN_OUT and w.was_above[stock] and w.total[stock] <= 0:
            # The search for a root sees the time before it is rounded to this instant.
            w.found[measure], w.pending[measure] = now + (w.late[stock] if is_trial else 0.0), 0
            w.doubt[measure] = s.INSTANT * now + abs(w.late[stock]) * (not is_trial)
    for stock in range(0 if is_early else w.stocks):
        w.was_above[stock] = 1.0 * (w.total[stock] > 0)


@part
def _plan(w: Work, now: float, stop: float) -> float:
    """Opens the integrals that run from now on, and gives the next time at which something may change."""
    for measure in range(w.measures):
        low, high = w.reg[w.low[measure], 0], w.reg[w.high[measure], 0]
        if w.pending[measure]:
            stop = _sooner(_sooner(stop, low, now), high, now)
            if w.kind[measure] == s.INTEGRAL and _is_due(low, now) and not _is_due(high, now):
                w.open[w.totals - w.stocks - w.flows] = measure
                w.total[w.totals], w.gross[w.totals] = 0.0, w.doubt[measure] / s.INSTANT
                w.totals += 1
    for total in range(w.totals if w.offset == 0 else 0):
        w.ahead[total] = 0.0
    for move in range(w.flows, w.flows + w.transfers):
        stop = _sooner(stop, w.reg[w.when[move], 0], now)
    for index in range(w.hints):
        stop = _sooner(stop, w.reg[w.hint[index], 0], now)
    for index in range(w.zeros):
        line = w.zero_of[index]
        if line < w.ends[w.section]:
            stop = _sooner(stop, -w.reg[w.code[line, 1], 0] / w.reg[w.code[line, 2], 0], now)
    return stop


@part
def _arrive(w: Work, stop: float) -> float:
    """Closes the integrals after `advance`, and gives the time."""
    for total in range(w.stocks + w.flows, w.totals):
        measure = w.open[total - w.stocks - w.flows]
        w.found[measure] += w.total[total]
        w.doubt[measure] = s.INSTANT * w.gross[total]
    w.totals = w.stocks + w.flows
    now = w.anchor + w.offset
    has_stopped = w.offset >= 0 and _is_due(stop, now)
    for stock in range(w.stocks):
        # A run-out is known less well than a given time. It must leave no sliver of shortage before the stop.
        has_run_out = w.mode[stock] > 0 and w.total[stock] <= w.slop[stock]
        has_stopped |= has_run_out and stop - now <= 30 * s.INSTANT * now
    for stock in range(w.stocks):
        late = w.total[stock] / w.falling[stock] + (now - stop if has_stopped else 0.0)
        w.late[stock] = late if abs(late) < 1e-9 * now else 0.0
    if has_stopped:
        w.anchor, w.offset = stop, 0.0
    elif abs(w.offset) > max(1e-9 * w.anchor, 1e-100):
        w.anchor, w.offset = now, 0.0
    # Just short of a pole at the stop, the stop is not yet due.
    return stop if has_stopped else min(now, stop * (1 - 2 * s.INSTANT))


@merged
def run(w: Work, stage: int, is_trial: bool, times: Array, levels: Array) -> bool:
    """Finds the measures of one stage, and the levels at the sorted `times`.

    A trial finds only those of the equations, and ends as soon as it has them.
    """
    scalars(w)
    bound_noise(w, s.SCALARS, s.SCALARS, s.START)
    if not _begin(w, stage, is_trial):
        return False
    now, probe = 0.0, 0
    w.budget += 50 * len(times)
    for stock in range(w.stocks):
        w.late[stock] = 0.0
    while True:
        classify(w, w.section, s.YES)
        _observe(w, now, is_trial, s.YES)
        if now < w.span and not _transfer(w, now):
            return False
        _observe(w, now, is_trial, s.NO)
        while probe < len(times) and _is_due(times[probe], now):
            for stock in range(w.stocks):
                levels[probe, stock] = w.total[stock] if _is_within(w, times[probe]) else np.nan
            probe += 1
        waiting = 0
        for measure in range(w.measures):
            is_over = now < w.span and _is_due(w.reg[w.high[measure], 0], now)
            waiting += w.pending[measure] != 0 and not is_over
            if w.pending[measure] and w.kind[measure] == s.RUN_OUT and now == w.span:
                w.beyond[measure] = _extrapolated(w, w.stock[measure])
        if is_trial and not waiting:
            return True
        if now == w.span:
            return _transfer(w, now)
        stop = _plan(w, now, _sooner(w.span, times[probe], now) if probe < len(times) else w.span)
        if not advance(w, stop):
            return False
        now = _arrive(w, stop)


@inlined
def _extrapolated(w: Work, stock: int) -> float:
    """A stand-in for the run-out of a stock that did not, which shows a search the way to go."""
    if not w.was_above[stock]:
        return 0.0
    if w.falling[stock] > 0:
        return w.span + min(w.total[stock] / w.falling[stock], 1e30 * w.span)
    return w.span * (1 + w.total[stock] / w.peak[stock])
