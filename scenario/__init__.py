"""What is sold and how its world behaves: laws, costs, policies, result records and file reading."""

from scenario.errors import InputError
from scenario.files import CASES, load
from scenario.laws.base import UserLaw
from scenario.model import Scenario
from scenario.policies import MinMax, OrderUpTo, ReorderPoint, Schedule, ShopState, UserPolicy
from scenario.records import Money, Outcome, Plan, Units

__all__ = [
    "CASES",
    "InputError",
    "MinMax",
    "Money",
    "OrderUpTo",
    "Outcome",
    "Plan",
    "ReorderPoint",
    "Scenario",
    "Schedule",
    "ShopState",
    "Units",
    "UserLaw",
    "UserPolicy",
    "load",
]
