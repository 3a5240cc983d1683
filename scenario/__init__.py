"""What is sold and how its world behaves: laws, costs, policies, result records and file reading.

`__all__` is public. The other names here are those that the packages above use everywhere, and can change.
"""

from scenario.equations.model import Model
from scenario.equations.records import Infeasible as Infeasible
from scenario.equations.records import ModelOutcome
from scenario.errors import InputError
from scenario.errors import offer as offer
from scenario.errors import shown as shown
from scenario.files import CASES, MODELS, load
from scenario.files import SHOPS as SHOPS
from scenario.files import Problem as Problem
from scenario.files import Source as Source
from scenario.files import load_scenario as load_scenario
from scenario.laws.base import Array as Array
from scenario.laws.base import UserLaw
from scenario.model import Scenario
from scenario.policies import (
    ByAge,
    ByWeekday,
    MinMax,
    OrderUpTo,
    ReorderPoint,
    Schedule,
    ShopState,
    StandingOrder,
    UserPolicy,
)
from scenario.policies import StockPolicy as StockPolicy
from scenario.records import DETAIL as DETAIL
from scenario.records import Money, Outcome, Plan, Units
from scenario.records import Progress as Progress
from scenario.records import Record as Record
from scenario.sections import bounds as bounds

__all__ = [
    "CASES",
    "MODELS",
    "ByAge",
    "ByWeekday",
    "InputError",
    "MinMax",
    "Model",
    "ModelOutcome",
    "Money",
    "OrderUpTo",
    "Outcome",
    "Plan",
    "ReorderPoint",
    "Scenario",
    "Schedule",
    "ShopState",
    "StandingOrder",
    "Units",
    "UserLaw",
    "UserPolicy",
    "load",
]
