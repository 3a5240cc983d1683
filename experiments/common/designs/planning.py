"""Turns what a user asks for into a study, or refuses it before any work is done."""

import random
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from experiments.common.designs.request import Request
from experiments.common.designs.study import MOST_KEYS, MOST_POINTS, Design, Factor, Study, count_points
from experiments.common.designs.values import Span, Value, plain_value, read_values, refuse_repeats, tidy
from scenario import InputError, Problem, shown
from scenario.overrides import plain_key

Draft = dict[str, list[Value] | Span]
"""A factor whose ranges are still unmade, so that its size can be judged first."""

# How many points are tried in looking for one that is valid.
PROBES = 500


def design_study(scenario: Problem, request: Request) -> Study:
    """The study that a request describes, with every range turned into values and every key tried out."""
    design, groups = _design(request), request.groups
    keys = [key for group in groups for key in group]
    if not 1 <= len(keys) <= MOST_KEYS:
        raise InputError(
            f"vary: found {len(keys)} keys; allowed: 1 to {MOST_KEYS}, as in --vary costs.order=100,200,400"
        )
    # One at a time, a key may follow several others: a shelf life follows both a period and their number.
    refuse_repeats([next(iter(group)) for group in groups] if design == "one_at_a_time" else keys)
    if request.percent and not any(_is_bare(given) for group in groups for given in group.values()):
        raise InputError("percent: found, but every key has values of its own; allowed: with a key alone")
    drafts = [_draft(scenario, group, request.percent) for group in groups]
    sizes = [_size(draft, request.samples) for draft in drafts]
    _within_limit(design, sizes)
    factors = tuple(_factor(draft, request.samples, request.seed) for draft in drafts)
    study = Study(request.name or scenario.name, scenario, design, factors, request.seed, request.cycles)
    _check_keys(study)
    return study


def _design(request: Request) -> Design:
    implied: Design = "latin_hypercube" if request.samples else "one_at_a_time" if request.percent else "grid"
    design = request.design or implied
    if design == "latin_hypercube" and not request.samples:
        raise InputError("samples: is required for a Latin hypercube, as in --samples 100")
    if request.samples and design != "latin_hypercube":
        raise InputError(f"samples: found with design {design}; allowed: with design latin_hypercube")
    return design


def _is_bare(given: Any) -> bool:
    """Whether a key came without values, and so takes the percentages."""
    return given is None or (isinstance(given, str | list | tuple) and not given)


def _draft(scenario: Problem, group: Mapping[str, Any], percent: Sequence[str]) -> Draft:
    draft: Draft = {}
    for key, given in zip(map(plain_key, group), group.values(), strict=True):
        values = read_values(scenario, key, ",".join(percent) if _is_bare(given) else given)
        if values == []:
            raise InputError(
                f"{key}: has no values; allowed: {key}=a,b,c, {key}=low:high:count, or --percent"
            )
        draft[key] = values
    return draft


def _size(draft: Draft, samples: int | None) -> int:
    sizes = {key: values.count if isinstance(values, Span) else len(values) for key, values in draft.items()}
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{size or 'a range'} for {key}" for key, size in sizes.items())
        raise InputError(f"together: found {found}; allowed: as many values for each key that moves together")
    key, size = next(iter(sizes.items()))
    if samples:
        _within_limit("grid", [size or 1])
        return samples
    if size is None:
        raise InputError(
            f"{key}: found low:high alone; allowed: low:high:count, or --samples for a Latin hypercube"
        )
    return size


def _within_limit(design: Design, sizes: list[int]) -> None:
    if (points := count_points(design, sizes)) > MOST_POINTS:
        found = f"{points:,}" if points < 10**18 else "over 10^18"
        raise InputError(
            f"the study has {found} points; allowed: {MOST_POINTS:,}. Give each key fewer values, split the "
            "study, or sample the ranges with --samples"
        )


def _listed(key: str, values: list[Value] | Span) -> list[Value]:
    if not isinstance(values, Span):
        return values
    steps = (values.count or 2) - 1
    return [_between(key, values, step / steps) for step in range(steps + 1)]


def _between(key: str, span: Span, share: float) -> Value:
    number = span.low * (1 - share) + span.high * share
    is_zero = 0 < share < 1 and abs(number) < 1e-14 * abs(span.high - span.low)
    return plain_value(key, 0 if is_zero else tidy(number))


def _factor(draft: Draft, samples: int | None, seed: int) -> Factor:
    """All its values, or for a Latin hypercube one draw from each of `samples` equal strata, shuffled."""
    if not samples:
        return {key: _listed(key, values) for key, values in draft.items()}
    # Python promises that `random()` never changes, so a study has the same points under any release.
    draw = random.Random(f"{seed} {min(draft)}").random
    shares = [(place + draw()) / samples for place in sorted(range(samples), key=lambda _: draw())]
    factor: Factor = {}
    for key, values in draft.items():
        if isinstance(values, Span) and values.count is None:
            factor[key] = [_between(key, values, share) for share in shares]
        else:
            listed = _listed(key, values)
            factor[key] = [listed[int(share * len(listed))] for share in shares]
    return factor


def _check_keys(study: Study) -> None:
    """A bad value spoils its own row. A bad key spoils every row that has it, and is refused."""
    blocks = [range(study.points)]
    if study.design == "one_at_a_time":
        blocks = [range(*ends) for ends in pairwise(accumulate(study.sizes, initial=1))]
    for block in blocks:
        tried = sorted(random.Random(0).sample(block, min(len(block), PROBES)))
        faults = _faults(study, tried)
        if faults and all(fault.key_faults for fault in faults):
            raise InputError("\n".join(faults[0].key_faults))
        if len(faults) == study.points:
            raise InputError(f"no point of {shown(study.name)} is valid. At the first, {faults[0]}")


def _faults(study: Study, points: Iterable[int]) -> list[InputError]:
    """What is wrong with each point; nothing, as soon as one is valid."""
    faults = []
    for point in points:
        try:
            study.scenario.replace(study.changes(point))
        except InputError as error:
            faults.append(error)
        else:
            return []
    return faults
