"""The scenario: what is sold, and how its world behaves."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import tomli_w
from pydantic import Field, ValidationInfo, field_validator, model_validator

from scenario import consistency
from scenario.errors import InputError
from scenario.overrides import overridden
from scenario.policies import ByAge, ByWeekday, Claim, Policy
from scenario.sections import (
    Costs,
    Decision,
    Demand,
    Deterioration,
    Preservation,
    ScheduleLimits,
    Shortage,
    Supplier,
    end_of_sales,
)
from scenario.shop import Store, length_of_day
from scenario.table import Count, Table, refuse_newer

FORMAT_VERSION = 1


class Scenario(Table):
    """A frozen, validated scenario. Its keywords are the file's keys, with dicts for tables.

    Attributes:
        format_version: The version of the file format.
        name: A title for reports.
        time_unit: The unit of every time and rate. Only a calendar makes more of it than a label.
        price: The selling price, or a table of `min` and `max` for the solver to choose from.
        costs: The costs of ordering, buying, holding, shortage, disposal and running, and the discount rate.
        demand: The demand rate, and how it varies with price, time, stock and freshness.
        deterioration: The hazard of spoiling, its delay, and the shelf life.
        preservation: The spend that slows spoiling, and its effectiveness.
        shortage: Who waits for a backorder, who gives up, and what they pay.
        supplier: The supplier's costs, if its profit is to be reported or maximised too.
        schedule: Limits on the cycles that may be chosen, and on the size of an order.
        store: Lead time, carried stock, the issue rule and short deliveries.
        policy: The policy to evaluate or play. Without one, commands take the fluid optimum.
        claim: Somebody's answer, for `validate` to judge.

    Raises:
        InputError: A key is unknown, missing or out of range, or contradicts another.

    Examples:
        >>> shop = Scenario(price=8, demand={"rate": 60}, costs={"order": 250, "unit": 5})
        >>> shop.replace({"costs.holding": 0.3}).costs.holding
        0.3
    """

    format_version: Count = FORMAT_VERSION
    name: Annotated[str, Field(max_length=200)] = "Unnamed scenario"
    time_unit: Annotated[str, Field(max_length=40)] = "time unit"
    price: Decision
    costs: Costs
    demand: Demand
    deterioration: Deterioration = Deterioration()
    preservation: Preservation = Preservation()
    shortage: Shortage = Shortage()
    supplier: Supplier | None = None
    schedule: ScheduleLimits = ScheduleLimits()
    store: Store = Store()
    policy: Policy | None = None
    claim: Claim | None = None

    if TYPE_CHECKING:
        # A type checker would otherwise refuse dicts for the tables.
        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _readable_version(cls, data: Any) -> Any:
        return refuse_newer(data, FORMAT_VERSION)

    @field_validator("policy")
    @classmethod
    def _suits_this_shop(cls, policy: Any, info: ValidationInfo) -> Any:
        if isinstance(policy, ByAge):  # Its table may be another shop's.
            return ByAge(**policy.to_dict())
        if not (isinstance(policy, ByWeekday) and {"demand", "time_unit"} <= info.data.keys()):
            return policy
        return consistency.daily(policy, length_of_day(info.data["demand"].calendar, info.data["time_unit"]))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        life = end_of_sales(self.demand, self.deterioration)
        consistency.check_demand(self.demand, self.price)
        consistency.check_limits(self.schedule, life)
        if self.policy:
            consistency.check_policy(self.policy, life, self.store, self.price, self.preservation.spend)
            consistency.check_quantity(self.policy, self.schedule)
        consistency.check_calendar(self.demand.calendar, self.time_unit)
        consistency.check_per_period(self.demand, self.price, self.time_unit)
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with some keys changed, validated anew.

        Args:
            changes: New values by dotted key, such as `{"costs.order": 100}`. None switches a key off.

        Returns:
            The changed copy.

        Raises:
            InputError: The result is not a valid scenario.
        """
        return Scenario(**overridden(self.to_dict(), changes))

    def to_toml(self) -> str:
        """The text of a file that loads as this scenario.

        Returns:
            TOML text, without the keys that are at their default.

        Raises:
            InputError: A law or the policy is a Python function.
        """
        return tomli_w.dumps(_writable({"format_version": FORMAT_VERSION} | self.to_dict()))


def _writable(table: dict[str, Any], path: str = "") -> dict[str, Any]:
    for key, value in table.items():
        if callable(value):
            raise InputError(f"{path}{key}: is a Python function, which a file cannot hold")
        if isinstance(value, dict):
            _writable(value, f"{path}{key}.")
    return table
