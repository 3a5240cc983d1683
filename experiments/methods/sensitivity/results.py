"""What a sensitivity analysis returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from experiments.common.estimates import NamedEstimate
from scenario import DETAIL, InputError, Problem, Record, offer, shown

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Span(Record):
    """The range over which a key moves. An end's status is the solver's, or "invalid"."""

    key: str
    value: float
    """The scenario's own; 1 for a user's function, which is scaled."""
    low_change: float
    """Relative, as is `high_change`; short of the spread where the key allows no more."""
    high_change: float
    """At the high end."""
    low_status: str
    """Of the solve with this key alone at its low end."""
    high_status: str
    """Likewise at its high end."""


@dataclass(frozen=True)
class Effect(Record):
    """What one key does to one output. A figure that does not exist is None."""

    key: str
    at_low: float | None
    """The output with this key alone at the low end of its span."""
    at_high: float | None
    """Likewise at the high end."""
    elasticity: float | None
    """The output's rise, in percent of its size, for 1% more of the key."""
    first_order: NamedEstimate | None
    """Sobol's share of the variance from this key alone. Sampling error can put it outside 0 to 1."""
    total: NamedEstimate | None
    """The same share, with the key's interactions included."""


@dataclass(frozen=True)
class Response(Record):
    """One output, with its effects from the widest swing to the narrowest."""

    output: str
    """Its name, such as "profit_rate"."""
    nominal: float
    """Its value in the scenario as given."""
    effects: tuple[Effect, ...]
    note: str | None
    """Why it has no Sobol indices."""


@dataclass(frozen=True)
class Sensitivity(Record):
    """How the fluid optimum's profit and decisions depend on the scenario's parameters."""

    spread: float
    """The largest change in a key, as a share of its value."""
    samples: int
    """Sobol base samples. Each is solved twice, and once more for every key."""
    samples_used: int
    """Those whose every solve had an optimum."""
    statuses: dict[str, int]
    """How many of the samples' solves ended in each way."""
    seed: int
    spans: tuple[Span, ...]
    """One for each key that was varied."""
    outputs: dict[str, Response]
    """By name. "has_optimum" is among them if some sample had none."""
    notes: tuple[str, ...]
    scenario: Problem = field(metadata=DETAIL, repr=False, compare=False)
    """As given."""

    @property
    def main(self) -> Response:
        """That of the profit rate, or of a model's objective."""
        return next(iter(self.outputs.values()))

    def response(self, output: str) -> Response:
        """One of `outputs`; `InputError`, which lists them, for an unknown name."""
        if output == "profit_rate":
            return self.main
        if output not in self.outputs:
            raise InputError(f"output: found {shown(output)}; {offer(str(output), self.outputs)}")
        return self.outputs[output]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each output and key."""
        import pandas as pd

        spans = {span.key: vars(span) for span in self.spans}
        rows = []
        for response in self.outputs.values():
            for effect in response.effects:
                row = {"output": response.output, **spans[effect.key], "nominal": response.nominal}
                row |= {name: getattr(effect, name) for name in ("at_low", "at_high", "elasticity")}
                for name, index in (("first_order", effect.first_order), ("total", effect.total)):
                    row |= {name: index and index.estimate}
                    row |= {f"{name}_low": index and index.low, f"{name}_high": index and index.high}
                rows.append(row | {"note": response.note})
        return pd.DataFrame(rows)
