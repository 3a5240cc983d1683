"""One step of Gauss collocation, which is stable however fast a stock decays.

It needs no rate at the step's ends, so one may be infinite there. Where they are finite, their distance from
the polynomial through the nodes measures the error. Away from the anchor, time runs on a logarithmic scale,
on which a power of the time since then, or until then, is smooth.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from analytic.equations.compiled import state as s
from analytic.equations.compiled.field import blur, field, integrands, is_shared
from analytic.equations.compiled.registers import bound_noise, execute
from analytic.equations.compiled.state import END, LANES, MIDDLE, Work
from scenario import Array
from scenario.jit import inlined, part, summing

TOLERANCE = 1e-13
TINY = 1e-200
"""A stock that only decays is kept about here, since it never runs out."""


def _tables() -> tuple[Array, ...]:
    nodes, weights = legendre.leggauss(LANES - 2)
    points = np.array([-1, *nodes, 1])
    through_nodes = np.linalg.inv(chebyshev.chebvander(nodes, LANES - 3))
    integrals = chebyshev.chebval(points, chebyshev.chebint(through_nodes, lbnd=-1)).T / 2
    integrals[0], integrals[END] = 0, weights / 2
    ends = chebyshev.chebvander([-1, 1], LANES - 3) @ through_nodes
    last = chebyshev.chebvander(1, LANES - 2) @ np.linalg.inv(chebyshev.chebvander(points[:-1], LANES - 2))
    series = np.linalg.inv(chebyshev.chebvander(points, END))
    padded = (np.pad(table, ((0, 0), (1, 1))) for table in (integrals, ends))
    return tuple(np.ascontiguousarray(table) for table in ((points + 1) / 2, *padded, last[0], series))


# Over a step from 0 to 1: the lanes' places; the weights for the integral up to each, for the values at the
# ends, and for the end's level from the earlier ones; and from all lanes to a Chebyshev series.
PLACES, INTEGRALS, AT_ENDS, LAST_LEVEL, SERIES = _tables()


@summing
def weighted(weights: Array, row: int, values: Array) -> float:
    """The sum over the nodes of the values times a row of weights."""
    total = 0.0
    for lane in range(1, END):
        total += weights[row, lane] * values[lane]
    return total


@inlined
def time_at(start: float, end: float, place: float) -> float:
    """The offset at this place in a step."""
    if start == 0 or end == 0:
        return start + place * (end - start)
    return start * np.exp(place * _log_ratio(start, end))


@inlined
def _log_ratio(start: float, end: float) -> float:
    return np.log1p((end - start) / start) if end / start > 0.5 else np.log(end / start)


@part
def _linearise(w: Work) -> None:
    """Factorises Newton's matrix for each stock on its own. What stocks do to each other is iterated."""
    for stock in range(w.stocks):
        for lane in range(LANES):
            w.saved[stock, lane] = w.change[stock, lane]
    for stock in range(w.stocks):
        w.stiffness[stock] = w.damping[stock] = 0.0
        if w.drives[stock] == 0 or w.mode[stock] == 0:
            continue
        for lane in range(LANES):
            level = w.guard[lane] = w.level[stock, lane]
            size = abs(level) if level != 0 else abs(w.saved[stock, lane] * w.speed[lane])
            w.level[stock, lane] += 1e-7 * size + 1e-300
        field(w)
        for lane in range(LANES):
            slope = (w.change[stock, lane] - w.saved[stock, lane]) / (w.level[stock, lane] - w.guard[lane])
            w.response[stock, lane] = slope * w.speed[lane] if np.isfinite(slope) and 0 < lane < END else 0.0
            w.stiffness[stock] = max(w.stiffness[stock], abs(w.response[stock, lane]))
            w.level[stock, lane] = w.guard[lane]
        w.damping[stock] = weighted(INTEGRALS, END, w.response[stock])
        if w.stiffness[stock] > 0:
            _factorise(w.factors[stock], w.response[stock])
    for stock in range(w.stocks):
        for lane in range(LANES):
            w.change[stock, lane] = w.saved[stock, lane]


@part
def _factorise(matrix: Array, diagonal: Array) -> None:
    # Transposed, so that each loop runs along a row. It is close to triangular, and needs no pivoting.
    for row in range(1, END):
        for column in range(LANES):
            matrix[row, column] = -INTEGRALS[column, row] * diagonal[row]
        matrix[row, row] += 1
    for pivot in range(1, END):
        inverse = matrix[pivot, pivot] = 1 / matrix[pivot, pivot]
        for row in range(pivot + 1, END):
            factor = matrix[row, pivot] = matrix[row, pivot] * inverse
            for column in range(np.uint32(pivot + 1), np.uint32(END)):
                matrix[row, column] -= factor * matrix[pivot, column]


@summing
def _substitute(matrix: Array, values: Array) -> None:
    for pivot in range(1, END):
        value = values[pivot] = values[pivot] * matrix[pivot, pivot]
        for lane in range(np.uint32(pivot + 1), np.uint32(END)):
            values[lane] -= value * matrix[pivot, lane]
    for pivot in range(END - 1, 1, -1):
        value = values[pivot]
        for lane in range(np.uint32(1), np.uint32(pivot)):
            values[lane] -= value * matrix[pivot, lane]


@part
def _correct(w: Work, stock: int) -> float:
    """One of Newton's steps for a stock's levels, and its size as a multiple of what is negligible."""
    start, scale, gross = w.total[stock], TINY, 0.0
    if is_shared(w, stock):
        w.scale[stock] = scale
        return 0.0
    for lane in range(1, END):
        w.guard[lane] = w.change[stock, lane] * w.speed[lane]
        gross += (abs(w.inflow[stock, lane]) + abs(w.outflow[stock, lane])) * w.speed[lane] / LANES
    for lane in range(1, END):
        w.column[lane] = start + weighted(INTEGRALS, lane, w.guard) - w.level[stock, lane]
    if w.stiffness[stock] > 0:
        _substitute(w.factors[stock], w.column)
    moved, end = 0.0, 0.0
    for lane in range(1, END):
        level = w.level[stock, lane] = w.level[stock, lane] + w.column[lane]
        w.guard[lane] += w.response[stock, lane] * w.column[lane] if w.stiffness[stock] > 0 else 0.0
        moved, scale = moved + abs(w.column[lane]) / LANES, max(scale, abs(level))
        end += LAST_LEVEL[lane] * (level - start)
    # Quadrature is the more exact, but would magnify the rounding of a stiff stock.
    w.level[stock, END] = start + (end if w.stiffness[stock] > 20 else weighted(INTEGRALS, END, w.guard))
    w.scale[stock] = max(scale, abs(start))
    noise = 1e-15 * gross + 1e-2 * w.blur[stock] * w.speed[MIDDLE]
    return moved / (2e-15 * w.scale[stock] + noise / (1 + w.stiffness[stock]))


@part
def collocate(w: Work, end: float) -> bool:
    """Finds the `level`s and `change`s from the present offset to `end`, if Newton's method converges."""
    start = w.offset
    for lane in range(LANES):
        w.times[lane] = time_at(start, end, PLACES[lane])
    w.times[END] = end
    ratio = 0.0 if start == 0 or end == 0 else _log_ratio(start, end)
    for lane in range(LANES):
        w.speed[lane] = w.times[lane] * ratio if ratio != 0 else end - start
    for stock in range(w.stocks):
        w.stiffness[stock] = w.damping[stock] = w.blur[stock] = 0.0
        for lane in range(LANES):
            w.level[stock, lane] = w.total[stock]
    execute(w, s.CLOCK, s.CLOCK)
    last, is_slow = np.inf, True
    for iteration in range(40):
        field(w)
        if iteration == 3:
            bound_noise(w, s.CLOCK, s.RATES, MIDDLE)
            blur(w, MIDDLE)
        if is_slow and last > 1e3:
            _linearise(w)
        moved = 0.0
        for stock in range(w.stocks):
            moved += _correct(w, stock)
        if moved <= 1 or (moved < 30 and moved > last / 2):
            if iteration == 0 or is_slow:
                field(w)
            integrands(w)
            bound_noise(w, s.CLOCK, w.section, MIDDLE)
            blur(w, MIDDLE)
            return True
        if not moved < np.inf or (iteration > w.stocks + 3 and moved > 0.7 * last):
            return False
        last, is_slow = moved, iteration > 0 and moved > 1e-2 * last
    return False


@part
def defect(values: Array) -> float:
    """How far the ends lie from the polynomial through the nodes. One without a value is put on it."""
    found = 0.0
    for side in range(2):
        expected = weighted(AT_ENDS, side, values)
        if np.isfinite(values[side * END]):
            found += abs(values[side * END] - expected)
        else:
            # At a pole, most of the integral may lie beyond the last node.
            values[side * END] = expected
            found += 1e3 * abs(expected)
    return found


@part
def error(w: Work) -> float:
    """The step's largest error, as a multiple of what is allowed."""
    worst, is_telling = 0.0, True
    for stock in range(w.stocks):
        is_telling &= w.mode[stock] * w.level[stock, MIDDLE] >= 0
    for total in range(w.totals):
        if w.is_trial and w.stocks <= total < w.stocks + w.flows and np.isfinite(w.change[total, MIDDLE]):
            continue  # No equation needs what a flow moved.
        size, least = 0.0, np.inf
        for lane in range(LANES):
            w.guard[lane] = w.change[total, lane] * w.speed[lane]
        for lane in range(1, END):
            size += INTEGRALS[END, lane] * abs(w.guard[lane])
            least = min(least, abs(w.change[total, lane]))
        found, noise = 0.02 * defect(w.guard), 1e-2 * w.blur[total] * w.speed[MIDDLE]
        if total >= w.stocks:
            allowed = TOLERANCE * max(w.gross[total] + size, w.ahead[total]) + noise
        else:
            has_pole = not np.isfinite(w.change[total, END]) and w.times[END] == 0
            is_rising = abs(w.level[total, END]) > abs(w.total[total])
            scale = max(w.scale[total], w.peak[total] if has_pole else w.ahead[total] * is_rising)
            allowed = (TOLERANCE * scale + 1e-2 * w.slop[total]) * (1 + w.stiffness[total] / LANES) + noise
        ratio = found / (allowed + 1e-300)
        # What the total will come to, at least. Against that, the first step off a pole can be small enough.
        if ratio < np.inf and is_telling:
            w.ahead[total] = max(w.ahead[total], 0.1 * least * (w.times[END] - w.times[0]))
        worst = max(worst, ratio if ratio == ratio else np.inf)
    return worst


@part
def accept(w: Work, place: float) -> None:
    """Moves on to this place in the step."""
    reach = w.times[END] if place == 1 else time_at(w.offset, w.times[END], place)
    if place < 1:
        for order in range(LANES):
            x = 2 * place - 1
            w.series[order] = x**order if order < 2 else 2 * x * w.series[order - 1] - w.series[order - 2]
    for lane in range(LANES):
        w.basis[lane] = 0.0 if place < 1 else 1.0 * (lane == END)
        for order in range(LANES if place < 1 else 0):
            w.basis[lane] += w.series[order] * SERIES[order, lane]
    for node in range(1, END):
        w.column[node] = 0.0 if place < 1 else INTEGRALS[END, node]
        for lane in range(LANES if place < 1 else 0):
            w.column[node] += w.basis[lane] * INTEGRALS[lane, node]
    for total in range(w.stocks, w.totals):
        added = 0.0
        for node in range(1, END):
            added += w.column[node] * w.speed[node] * w.change[total, node]
        w.total[total] += added
        w.gross[total] += abs(added)
    for stock in range(w.stocks):
        start, added, falling, moved = w.total[stock], 0.0, 0.0, 0.0
        for lane in range(LANES):
            if w.basis[lane] != 0:
                added += w.basis[lane] * (w.level[stock, lane] - start)
                falling -= w.basis[lane] * w.change[stock, lane]
            if PLACES[lane] <= place:
                moved = max(moved, abs(w.level[stock, lane] - start))
        level = start + added if place < 1 else w.level[stock, END]
        if w.mode[stock] > 0:
            w.was_above[stock] = max(w.was_above[stock], 1.0 * (max(start, moved) > 0))
            level = max(level, 1e-20 * TINY) if 0 < start < 1e13 * TINY and level > -TINY else level
        # An earlier error decays with the stock itself.
        kept = np.exp(min(w.damping[stock] * place, 0.0))
        w.slop[stock] = kept * (w.slop[stock] + 2 * s.INSTANT * max(moved, abs(added))) + 1e-15 * abs(level)
        # The time left at the present rate shrinks evenly if the rate is a power of the stock.
        left = level / falling
        stretch = (reach - w.offset) / (w.total[stock] / w.falling[stock] - left)
        w.total[stock], w.falling[stock] = level, falling
        w.lasts[stock] = left * (min(stretch, 20.0) if stretch > 0 else 1.0)
        w.peak[stock] = max(w.peak[stock], abs(level), moved)
    w.offset = reach
