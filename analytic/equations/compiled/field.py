"""How fast everything changes, in the present modes: with empty stocks shared out, and slides mixed.

On a slide, the rates on a limit and those beside it are mixed so that the stock stays there (Filippov's
rule). Several slides mix independently, so each `corner` is one choice of on or beside for each.

An empty stock with an inflow slides along 0 in this way, and gives nothing while on it. Unless a condition
has the stock `watched`, that comes to sharing out the inflow, which needs no corners.
"""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.registers import differentiate, execute
from analytic.equations.compiled.state import LANES, Work
from scenario.jit import inlined, part


@inlined
def is_shared(w: Work, stock: int) -> bool:
    """Whether it is empty, so that its outflows share its inflow."""
    return w.mode[stock] == 0 and w.negative[stock] == 0 and w.slide[stock] == 0


@inlined
def is_dry(w: Work, stock: int, lane: int) -> bool:
    """Whether it is empty with no inflow, so that its outflows need no rate."""
    return stock >= 0 and is_shared(w, stock) and w.inflow[stock, lane] == 0


@part
def put(w: Work, surface: int, side: float) -> None:
    """Puts a surface that is on a level, and its twins, on that level or to one side of it."""
    for other in range(surface, w.surfaces[w.section]):
        if w.twin[other] == surface:
            w.mode[other] = w.rest[other] + 0.5 * side * np.sign(w.sense[other])


@part
def _balance(w: Work, first: int, last: int) -> None:
    """From the `rate`s in these lanes to the `change` of each stock and flow."""
    is_chain = False
    for stock in range(w.stocks):
        share = 0.0 if is_shared(w, stock) else 1.0
        for lane in range(first, last):
            w.share[stock, lane] = share
    for _ in range(3000):
        for stock in range(w.stocks):
            for lane in range(first, last):
                w.inflow[stock, lane] = w.outflow[stock, lane] = 0.0
        for flow in range(w.flows):
            source, target = w.source[flow], w.target[flow]
            for lane in range(first, last):
                # A rate such as I / sqrt(t) has no value at first, and must not hide the way a stock goes.
                moved = w.rate[flow, lane] if lane > 0 or w.rate[flow, 0] == w.rate[flow, 0] else 0.0
                if source >= 0:
                    w.outflow[source, lane] += moved
                    moved = moved * w.share[source, lane] if w.share[source, lane] != 0 else 0.0
                if target >= 0:
                    w.inflow[target, lane] += moved
                w.change[w.stocks + flow, lane] = moved
        is_chain = False
        for stock in range(w.stocks):
            if is_shared(w, stock):
                for lane in range(first, last):
                    # Not capped at 1, which would be a kink within the step. A guard ends it there.
                    share = (
                        w.inflow[stock, lane] / w.outflow[stock, lane] if w.outflow[stock, lane] > 0 else 0.0
                    )
                    # A rate without a finite value must not make the inflow vanish.
                    if not w.outflow[stock, lane] < np.inf and w.inflow[stock, lane] > 0:
                        share, is_chain = np.nan, is_chain or w.share[stock, lane] == 0
                    is_chain |= abs(share - w.share[stock, lane]) > 1e-15 * abs(share)
                    w.share[stock, lane] = share
        if not is_chain:
            break
    for stock in range(w.stocks):
        is_empty = is_shared(w, stock)
        for lane in range(first, last):
            w.change[stock, lane] = 0.0 if is_empty else w.inflow[stock, lane] - w.outflow[stock, lane]


@inlined
def _corner_share(w: Work, corner: int, lane: int) -> float:
    share = 1.0
    for slide in range(w.slides):
        share *= w.blend[slide, lane] if corner >> slide & 1 else 1 - w.blend[slide, lane]
    return share


@part
def enter(w: Work, corner: int) -> None:
    """Runs the program in the modes of one corner."""
    for slide in range(w.slides):
        put(w, w.sliding[slide], w.slide[w.sliding[slide]] * (corner >> slide & 1))
    for surface in range(w.stocks, w.surfaces[w.section]):
        if w.follows[surface]:
            put(w, surface, w.beside[corner, surface])
    execute(w, s.RATES, w.section)


@inlined
def _corner_rate(w: Work, flow: int, lane: int) -> float:
    source = w.source[flow]
    is_out = source >= 0 and w.mode[source] == 0 and w.negative[source] == 0 and w.slide[source] != 0
    return 0.0 if is_out else w.reg[w.amount[flow], lane]


@part
def _drift(w: Work, slide: int, lane: int, blend: float) -> float:
    """How fast this blend moves off the limit, towards the slide's side."""
    w.blend[slide, lane] = blend
    for flow in range(w.flows):
        w.rate[flow, lane] = 0.0
        for corner in range(1 << w.slides):
            w.rate[flow, lane] += _corner_share(w, corner, lane) * w.corner[corner, flow, lane]
    _balance(w, lane, lane + 1)
    drift = w.normal[slide, w.stocks, lane]
    for stock in range(w.stocks):
        drift += w.normal[slide, stock, lane] * w.change[stock, lane]
    return drift * w.slide[w.sliding[slide]]


@part
def gradient(w: Work, lane: int, by: int) -> None:
    """The tangents by one stock, or after the last of those, by time."""
    for stock in range(w.stocks):
        w.tangent[w.stocks_at + stock] = 1.0 if stock == by else 0.0
    differentiate(w, lane, 1.0 if by == w.stocks else 0.0)


@part
def _mix(w: Work) -> None:
    for corner in range((1 << w.slides) - 1, -1, -1):
        enter(w, corner)
        for flow in range(w.flows):
            for lane in range(LANES):
                w.corner[corner, flow, lane] = _corner_rate(w, flow, lane)
    for lane in range(LANES):
        for by in range(w.stocks + 1):
            gradient(w, lane, by)
            for slide in range(w.slides):
                w.normal[slide, by, lane], w.blend[slide, lane] = w.tangent[w.gap[w.sliding[slide]]], 0.5
        for _ in range(200):
            moved = 0.0
            for slide in range(w.slides):
                before = w.blend[slide, lane]
                w.push[slide, lane] = _drift(w, slide, lane, 0.0)
                last, blend, drift = 1.0, 0.0, w.push[slide, lane]
                last_drift = _drift(w, slide, lane, 1.0)
                w.pull[slide, lane] = -last_drift
                # The secant rule is done in one go, unless an empty stock shares out the mixed flows.
                for _ in range(30):
                    step = drift * (blend - last) / (last_drift - drift) if drift != last_drift else 0.0
                    last, last_drift, blend = blend, drift, blend + step
                    drift = _drift(w, slide, lane, blend)
                    if not abs(drift) > 1e-15 * (abs(w.push[slide, lane]) + abs(w.pull[slide, lane])):
                        break
                moved = max(moved, abs(blend - before))
            if w.slides == 1 or not moved > 1e-15:
                break
        for slide in range(w.slides):
            # Rounding must not lift a stock off 0, whence it would run out.
            if w.sliding[slide] < w.stocks:
                w.change[w.sliding[slide], lane] *= 0.0


@part
def field(w: Work) -> None:
    """The `change` of each stock and flow, at the `level`s of each lane. The clock must have been run."""
    for stock in range(w.stocks):
        for lane in range(LANES):
            w.reg[w.stocks_at + stock, lane] = w.level[stock, lane]
    if w.slides:
        _mix(w)
        return
    execute(w, s.RATES, s.RATES)
    for flow in range(w.flows):
        for lane in range(LANES):
            w.rate[flow, lane] = w.reg[w.amount[flow], lane]
    _balance(w, s.START, s.END + 1)


@part
def integrands(w: Work) -> None:
    """The `change` of each open integral, after `field`."""
    first = w.stocks + w.flows
    for corner in range((1 << w.slides) - 1, -1, -1):
        if w.slides:
            enter(w, corner)
        else:
            execute(w, s.INTEGRANDS, w.section)
        for total in range(first, w.totals):
            measure = w.open[total - first]
            for lane in range(LANES):
                w.column[lane] = w.reg[w.density[measure], lane]
            for term in range(w.first_term[measure], w.last_term[measure]):
                flow = w.term_flow[term]
                for lane in range(LANES if flow < w.flows else 0):
                    moved = _corner_rate(w, flow, lane)
                    share = w.share[w.source[flow], lane] if w.source[flow] >= 0 else 1.0
                    moved = moved * share if share != 0 else 0.0
                    # A weight need have no value while nothing flows.
                    w.column[lane] += moved * w.reg[w.term_weight[term], lane] if moved != 0 else 0.0
            for lane in range(LANES):
                earlier = w.change[total, lane] if corner < (1 << w.slides) - 1 else 0.0
                w.change[total, lane] = earlier + _corner_share(w, corner, lane) * w.column[lane]


@part
def blur(w: Work, lane: int) -> None:
    """The noise of each `change`, from that of the registers."""
    for stock in range(w.stocks):
        w.blur[stock] = 0.0
    for flow in range(w.flows):
        noise = w.noise[w.amount[flow]] + s.ROUNDING * abs(w.rate[flow, lane])
        w.blur[w.stocks + flow] = noise = noise if noise < np.inf else 0.0
        for stock in (w.source[flow], w.target[flow]):
            if stock >= 0:
                w.blur[stock] += noise
    for total in range(w.stocks + w.flows, w.totals):
        measure = w.open[total - w.stocks - w.flows]
        noise = w.noise[w.density[measure]]
        for term in range(w.first_term[measure], w.last_term[measure]):
            flow, weight = w.term_flow[term], w.term_weight[term]
            if flow < w.flows and w.change[w.stocks + flow, lane] != 0:
                noise += w.blur[w.stocks + flow] * abs(w.reg[weight, lane])
                noise += w.noise[weight] * abs(w.change[w.stocks + flow, lane])
        w.blur[total] = noise if noise < np.inf else 0.0
