"""What a real shop has and the papers lack. Only the simulator plays these."""

from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from scenario.table import NonNegative, Number, Positive, Share, Table, Word, one_of, problem

LARGEST_BASKET = 1000

DAYS_PER_UNIT = {
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "year": 365.25,
}


class GeometricBasket(Table):
    """After each unit, a customer takes another with chance 1 − 1/mean."""

    kind: Literal["geometric"] = "geometric"
    mean: Annotated[Number, Field(ge=1, le=LARGEST_BASKET)]


class ListedBasket(Table):
    """Customers want 1, 2, 3… units in proportion to `shares`."""

    kind: Literal["shares"] = "shares"
    shares: Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=LARGEST_BASKET)]

    @model_validator(mode="after")
    def _somebody_buys(self) -> Self:
        if not any(self.shares):
            raise problem("found only zeros; allowed: at least one share above 0", "shares")
        return self

    @property
    def mean(self) -> float:
        """Units that a customer wants on average."""
        return sum(size * share for size, share in enumerate(self.shares, 1)) / sum(self.shares)


Basket = Annotated[GeometricBasket | ListedBasket, one_of(GeometricBasket, ListedBasket)]


class Variation(Table):
    """Busy and quiet spells: each `period` has its own gamma factor on demand, of mean 1."""

    cv: Annotated[NonNegative, Field(le=10)]
    period: Positive = 1.0


class Calendar(Table):
    """Relative demand by weekday and by hour. Time 0 is the start of a Monday.

    Each list is scaled to a mean of 1, so `demand.rate` stays the long-run average.
    """

    weekdays: Annotated[tuple[NonNegative, ...], Field(min_length=7, max_length=7)] = (1.0,) * 7
    hours: Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)] = (1.0,) * 24
    day_length: Positive | None = None

    @model_validator(mode="after")
    def _sometimes_open(self) -> Self:
        for key in ("weekdays", "hours"):
            if not any(getattr(self, key)):
                raise problem("found only zeros; allowed: at least one factor above 0", key)
        return self


def length_of_day(calendar: Calendar | None, time_unit: str) -> float | None:
    """The calendar's own `day_length`, or else what the name of the unit implies, if anything."""
    if calendar and calendar.day_length:
        return calendar.day_length
    days = DAYS_PER_UNIT.get(time_unit.strip().lower().removesuffix("s"))
    return days and 1 / days


class UniformLeadTime(Table):
    """Any time from `min` to `max`, all equally likely."""

    kind: Literal["uniform"] = "uniform"
    min: NonNegative
    max: Positive

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise problem(f"found {self.min:g}; allowed: at most max, {self.max:g}", "min")
        return self

    @property
    def mean(self) -> float:
        """The middle of the range."""
        return (self.min + self.max) / 2


class GammaLeadTime(Table):
    """A gamma time with this mean and coefficient of variation."""

    kind: Literal["gamma"] = "gamma"
    mean: Positive
    cv: Annotated[Positive, Field(le=10)]


LeadTime = Annotated[
    float | UniformLeadTime | GammaLeadTime,
    one_of(UniformLeadTime, GammaLeadTime, otherwise=TypeAdapter(NonNegative).validate_python),
]


class ShortDelivery(Table):
    """With this `chance`, a delivery lacks `share` of its units. Only what arrives is paid for."""

    chance: Share
    share: Share


class Store(Table):
    """How orders arrive, whether stock outlasts a delivery, and which units sell first."""

    lead_time: LeadTime = 0.0
    leftovers: Annotated[Literal["discard", "keep"], Word] = "discard"
    issue: Annotated[Literal["fifo", "lifo"], Word] = "fifo"
    short_delivery: ShortDelivery | None = None
