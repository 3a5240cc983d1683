"""What a search maximises: simulated profit on common random numbers, less a control variate."""

import math

from scenario import InputError, StockPolicy
from scenario.facts import joint_supplier
from sim import PairedRuns, RandomRun, paired_difference


class Objective:
    """Remembers its runs, and passes over policies that take more than `most_events` to play."""

    def __init__(self, paired: PairedRuns, most_events: float) -> None:
        self._paired, self._most_events = paired, most_events
        self.runs: dict[StockPolicy, RandomRun | None] = {}

    def run(self, policy: StockPolicy) -> RandomRun | None:
        """None if the policy cannot be played."""
        if policy not in self.runs:
            try:
                affordable = self._paired.events(policy) <= self._most_events
                self.runs[policy] = self._paired.play(policy) if affordable else None
            except InputError:
                if not any(self.runs.values()):  # Then the fault is the scenario's, not this policy's.
                    raise
                self.runs[policy] = None
        return self.runs[policy]

    def value(self, policy: StockPolicy) -> float:
        """The profit rate, with the supplier's where that counts; −∞ without a run."""
        if (run := self.run(policy)) is None:
            return -math.inf
        suppliers = (run.supplier_profit_rate or 0.0) if joint_supplier(self._paired.scenario) else 0.0
        return run.profit_rate.mean + suppliers - self._paired.control_variate(run)

    def std_error(self, first: StockPolicy, second: StockPolicy) -> float:
        """Of the difference between two policies' profits."""
        one, other = self.run(first), self.run(second)
        return paired_difference(one, other).std_error if one and other else 0.0
