"""What a printed policy really earns, by analysis and by the fluid simulator, beside the best."""

import sim
from analytic import objective
from experiments.common.policies import order_up_to
from experiments.common.words import label
from experiments.methods.reproduce.printed import PrintedPolicy
from experiments.methods.reproduce.readings import Readings, best_outcome, solved
from experiments.methods.reproduce.results import Earnings, PolicyAudit, PolicyStatus
from experiments.methods.reproduce.rules import shortfall_words
from scenario import Outcome, Scenario
from scenario.facts import joint_supplier

# Where profit has no peak, a cap of this many printed cycles shows how it goes on.
LONGER = 4


def audit_policy(table: str, row: Readings, printed: PrintedPolicy) -> PolicyAudit:
    """Judges a row's printed policy against the optimum, each by analysis and by the fluid simulator."""
    scenario = row.scenario
    joint = joint_supplier(scenario)
    status, reason = _verdict(row)
    return PolicyAudit(
        case=row.row.case,
        table=table,
        row=row.row.label,
        status=status,
        objective="joint" if joint else "retailer",
        printed=printed,
        printed_profit=row.row.values.get("joint_profit_rate" if joint else "profit_rate"),
        earns=_earnings(scenario, row.played),
        best=_earnings(scenario, row.best or _best_when_capped(row)),
        shortfall=row.shortfall,
        reason=reason,
        base=row.loss.base.amount if row.loss else None,
    )


def _verdict(row: Readings) -> tuple[PolicyStatus, str]:
    if row.best is None:
        solution = solved(row.scenario)
        return "no_optimum", " ".join([f"There is no optimum ({label(solution.status)}).", *solution.notes])
    if row.shortfall is None:
        return "infeasible", f"{row.infeasibility[0].upper()}{row.infeasibility[1:]}."
    if row.loses:
        return "suboptimal", f"It does {shortfall_words(row)}"
    return "optimal", ""


def _best_when_capped(row: Readings) -> Outcome | None:
    return row.played and best_outcome(row.scenario.replace({"schedule.max_cycle": LONGER * row.cycle_time}))


def _earnings(scenario: Scenario, outcome: Outcome | None) -> Earnings | None:
    if outcome is None:
        return None
    run = sim.run_fluid(scenario, order_up_to(outcome.policy))
    return Earnings(outcome.policy, objective(scenario, outcome), objective(scenario, run))
