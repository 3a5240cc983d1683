"""The one record that holds a model's program and all that the kernel works on, and its codes."""

from typing import Any

import numpy as np

from scenario.equations.system import MOST_CYCLES

Work = Any
"""A record of `WORK`."""


def _codes(*values: int) -> list[Any]:
    """As NumPy's own. Numba would compile a function anew for each plain constant that it is called with."""
    return [*np.array(values)]


LANES = 16
"""An instruction acts on all the times of a step at once: its start, its Gauss nodes and its end."""
START, MIDDLE, END = _codes(0, LANES // 2, LANES - 1)
YES, NO = _codes(True, False)

STOCKS, FLOWS, UNKNOWNS, MEASURES = 20, 60, 64, 512
REGISTERS, SURFACES, SWITCHES, TERMS, SLIDES = 30_000, 512, 2048, 4096, 5
TOTALS = STOCKS + FLOWS + MEASURES
MOST_STEPS = 40_000
"""In one run through a cycle. The search for a cycle's unknowns may take ten times as many."""

INSTANT = 1e-12
"""Times that differ by this share are one instant."""
ROUNDING = 1e-13
"""What each operation adds to the `noise` of its result: a generous bound on its relative error."""

# Instructions. From AT_LEAST on, the third operand is a surface, whose mode is held through a step;
# from TEST on, it is a switch on scalars, which the optimiser may hold.
INPUT, ADD, SUBTRACT, MULTIPLY, DIVIDE, LINE, POWER, EXP, LOG, SQRT, GAP, IF = range(12)
AT_LEAST, AT_MOST, STAIR, TEST, FLOOR = range(12, 17)
# The sections of a program, in order. Each of the last four needs those before it.
INPUTS, SCALARS, CLOCK, RATES, INTEGRANDS, AMOUNTS = _codes(*range(6))
INTEGRAL, LEVEL, RUN_OUT = range(3)
# Why there is no cycle.
FINE, LENGTH, OPENING, RATE, NO_RATE, DIVERGES, AMOUNT, TIME, UNSOLVED, RANGE = _codes(*range(10))
TOO_LONG, ENDLESS, TOO_MANY_SLIDES, TWO_TRACES = _codes(10, 11, 12, 13)


def _fields(kind: Any, names: str, *shape: int) -> list[tuple[Any, ...]]:
    return [(name, kind, shape) for name in names.split()]


# Indices into `reg` are unsigned, which spares a test at each use. Elsewhere −1 means none.
_PROGRAM = [
    *_fields("i8", "stocks flows transfers measures unknowns lines spreads zeros hints switches"),
    *_fields("i8", "length cycles_differ"),
    # The first register of each kind of input. Those before `sums_at` make up a cycle's values.
    *_fields("i8", "decisions_at start_at unknowns_at measures_at moved_at closing_at sums_at stocks_at"),
    *_fields("i8", "ends surfaces", 6),  # By section.
    *_fields("i8", "stages", 2),  # How many runs all the measures take, and those of the equations.
    *_fields("i8", "depth", 2, MEASURES),  # The last section that each of those runs needs.
    *_fields("u4", "opening negative drives", STOCKS),
    *_fields("i8", "source target", FLOWS),  # The flows, and then the transfers.
    *_fields("u4", "amount when", FLOWS),
    *_fields("i8", "kind stage in_equation stock first_term last_term", MEASURES),
    *_fields("u4", "density low high", MEASURES),
    *_fields("u4", "term_flow term_weight zero_of", TERMS),
    *_fields("u4", "residual_of least most is_open is_time hint", UNKNOWNS),
    *_fields("u4", "line", 100),
    *_fields("u4", "gap stepped limit moves is_mark is_switch", SURFACES),
    *_fields("u4", "reads", SURFACES),  # A bit for each stock in it, if a value jumps there.
    *_fields("i8", "pivot", SURFACES),  # The stock, where the surface is a level of it: `limit`.
    *_fields("u4", "spread", REGISTERS),
    *_fields("u4", "code", REGISTERS, 4),
]
_RUN = [
    *_fields("i8", "fault culprit steps budget deadline section slides totals turns jumps is_trial"),
    *_fields("f8", "fault_time anchor offset span steepness"),  # The time is anchor + offset.
    *_fields("i8", "obstacle obstacle_culprit feasible_trials"),
    *_fields("f8", "obstacle_time"),
    # The totals are the stocks, what the flows moved, and the integrals that are `open`.
    *_fields("f8", "total gross ahead blur", TOTALS),
    *_fields("i8", "open", MEASURES),
    *_fields("f8", "found beyond doubt", MEASURES),
    *_fields("i8", "pending", MEASURES),
    *_fields("f8", "slop peak falling lasts late damping stiffness scale was_above", STOCKS),
    *_fields("i8", "done", FLOWS),
    *_fields("i8", "watched", STOCKS),  # Whether a surface that `reads` it is on its level.
    # A mode is a level that the surface's gap is on, or halfway between two.
    *_fields("f8", "mode rest slide tried sense", SURFACES),
    *_fields("i8", "on twin forced follows", SURFACES),
    *_fields("f8", "beside", 2**SLIDES, SURFACES),  # The side in each corner, of a surface that `follows`.
    *_fields("i8", "sliding", SLIDES),
    *_fields("f8", "held", SWITCHES),
    *_fields("f8", "x residual tolerance slope lower upper guess x0 r0 weight move", UNKNOWNS),
    *_fields("f8", "rung at_rung height stride", 2),
    *_fields("f8", "jacobian", UNKNOWNS, UNKNOWNS + 1),
    *_fields("i8", "solved", MOST_CYCLES),
    *_fields("f8", "doubts", MOST_CYCLES, MEASURES),
]
_STEP = [
    *_fields("f8", "times speed guard series basis column", LANES),
    *_fields("f8", "level share inflow outflow response saved", STOCKS, LANES),
    *_fields("f8", "factors", STOCKS, LANES, LANES),
    *_fields("f8", "rate", FLOWS, LANES),
    *_fields("f8", "change", TOTALS, LANES),
    *_fields("f8", "corner", 2**SLIDES, FLOWS, LANES),
    *_fields("f8", "normal", SLIDES, STOCKS + 1, LANES),
    *_fields("f8", "blend push pull", SLIDES, LANES),
    *_fields("f8", "gradient", SURFACES, STOCKS + 1),
    *_fields("f8", "noise tangent", REGISTERS),
    *_fields("f8", "reg", REGISTERS, LANES),
]
WORK = np.dtype(_STEP + _RUN + _PROGRAM, align=True)
