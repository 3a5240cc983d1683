"""The search over the number of cycles, each of which has a space of its own."""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise, product

import numpy as np

from analytic.equations.search.explore import Exploration
from analytic.equations.search.sample import spread, stretched
from analytic.equations.search.space import Space, Tally
from scenario import Array, Infeasible, InputError, Model
from scenario.equations.records import Choice
from scenario.equations.system import MOST_CYCLES
from scenario.equations.values import values

Box = Mapping[str, tuple[float, float]]
_ALL_UP_TO = 32


def _boxes(model: Model, box: Box) -> dict[int, Box]:
    """For each count that the decisions can give, a box that holds all those that give it."""
    tree = model.equations.count
    names = [name for name, (low, high) in box.items() if tree and name in tree.names and low < high]
    least = {name: low for name, (low, _) in box.items()}
    if tree is None or not names:
        return {model.count(least): box}
    whole = [model.decisions[name].integer for name in names]
    if all(whole) and math.prod(box[name][1] - box[name][0] + 1 for name in names) <= 200_000:
        grid = np.array([*product(*(np.arange(box[name][0], box[name][1] + 1) for name in names))]).T
    else:
        shares = spread(50_000, len(names)).T
        grid = np.array(
            [stretched(row, *box[name], each) for row, name, each in zip(shares, names, whole, strict=True)]
        )
    counts = values(tree, model.parameters | least | dict(zip(names, grid, strict=True)))
    counts = np.where(abs(counts - np.rint(counts)) <= (1e-9 if all(whole) else 0.5), np.rint(counts), 0)
    boxes: dict[int, Box] = {}
    for count in np.unique(counts[(counts >= 1) & (counts <= MOST_CYCLES)]):
        boxes[int(count)] = own = dict(box)
        for name, row, is_whole in zip(names, grid, whole, strict=True):
            low, high = row[counts == count].min(), row[counts == count].max()
            margin = 0 if is_whole else 0.1 * (high - low) + 1e-3 * abs(high)
            own[name] = max(low - margin, box[name][0]), min(high + margin, box[name][1])
    return boxes


def _vector(space: Space, near: Choice | None) -> Array | None:
    if near is None or not set(space.names) <= set(near):
        return None
    parts = []
    for name in dict.fromkeys(space.names):
        given, size = np.atleast_1d(np.asarray(near[name], float)), space.names.count(name)
        parts.append(np.interp(np.linspace(0, 1, size), np.linspace(0, 1, len(given)), given))
    x = np.concatenate([[], *parts])
    return np.clip(np.where(space.whole, np.rint(x), x), space.low, space.high)


def search(model: Model, fixed: Choice, near: Choice | None, effort: float, tally: Tally) -> Exploration:
    """The exploration that found the best policy, or else the one that came nearest to a feasible one."""
    box = {name: (each.low, each.high) for name, each in model.decisions.items()}
    box |= {name: (float(np.ravel(held)[0]),) * 2 for name, held in fixed.items()}
    lengths = {np.size(held) for held in fixed.values() if np.ndim(held)}
    boxes = {count: each for count, each in _boxes(model, box).items() if lengths <= {count}}
    if not boxes:
        wanted = " and ".join(map(str, sorted(lengths))) or f"a whole number from 1 to {MOST_CYCLES}"
        raise Infeasible(f"cycle.count: no decisions within the bounds make it {wanted}")
    counts = sorted(boxes)
    done: dict[int, Exploration] = {}
    has_lists = any(model.decisions[name].per_cycle and low < high for name, (low, high) in box.items())

    def explore(count: int) -> None:
        space = Space(model, count, boxes[count], fixed, tally)
        share = effort / math.sqrt(min(len(counts), 16))
        found = Exploration(space, share, _vector(space, near), len(counts) < 4 or not done)
        ranks = [done[other].best.rank for other in sorted(done) if other < count][-4:]
        # Many decisions for each of many cycles cost much. Once the trend is clear, a sample must give hope.
        is_past = len(ranks) == 4 and ranks == sorted(ranks) and not ranks[-1][0] and count > 12
        if not (has_lists and is_past) or any(
            each.violation < 1e-3 and each.loss < ranks[-1][1] for each in found.found
        ):
            found.descend()
        done[count] = found

    def leaders(most: int = 3) -> list[int]:
        return sorted(done, key=lambda count: done[count].best.rank)[:most]

    first = Space(model, counts[0], boxes[counts[0]], fixed, tally)
    # Steps, such as whole trucks, make a saw of the counts, which bisection cannot follow.
    tries_all = len(counts) <= _ALL_UP_TO or (not has_lists and (first.has_stairs or not first.names))
    places = range(len(counts)) if tries_all else np.rint(np.geomspace(1, len(counts), 16)).astype(int) - 1
    waiting = {counts[place] for place in places}
    if near and near.keys() >= box.keys():
        with suppress(InputError):
            waiting |= {model.count(near)} & boxes.keys()
    while waiting:
        for count in sorted(waiting):
            explore(count)
        # Halve the gaps on both sides of the best counts.
        tried = [place for place, count in enumerate(counts) if count in done]
        gaps = [pair for pair in pairwise(tried) if {counts[pair[0]], counts[pair[1]]} & {*leaders()}]
        waiting = {counts[sum(pair) // 2] for pair in gaps} - set(done)
    # A count that trails by less than refining has gained elsewhere may yet win.
    gain = 0.0
    for place, count in enumerate(leaders(5)):
        before = done[count].best
        if place < 3 or (not before.violation and before.loss - 2 * gain < done[leaders()[0]].best.loss):
            done[count].refine()
            gain = max(gain, 0 if before.violation else before.loss - done[count].best.loss)
    return done[leaders()[0]]
