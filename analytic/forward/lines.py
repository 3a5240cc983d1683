"""Which measures chance can move, and how a line's expected value follows from theirs."""

from analytic.forward.process import Process, Reading
from analytic.forward.trees import folded
from scenario import InputError
from scenario.equations.system import Flow, Integral, Level, Measure, RunOut, Transfer
from scenario.equations.tree import Node, symbol


def random_names(process: Process) -> set[str]:
    """The flows, transfers and stocks that chance can move."""
    equations = process.equations
    limited = {stock.name for stock in equations.stocks if not stock.negative}
    moves: list[Flow | Transfer] = [*equations.flows, *equations.transfers]
    random = {flow.name for flow in equations.flows if not flow.steady}
    for _ in moves:
        for move in moves:
            uses = folded(move.rate if isinstance(move, Flow) else move.amount, process.known).names
            # Nothing is random yet when the cycle begins.
            is_first = isinstance(move, Transfer) and process.when(move.time) == 0
            if move.name in random or (not is_first and random & (uses | {move.source} & limited)):
                random |= {move.name, *filter(None, (move.source, move.target))}
    return random


def uses(measure: Measure, process: Process) -> set[str]:
    """The stocks, flows and measures that a measure takes its value from."""
    if isinstance(measure, RunOut):
        return {measure.stock}
    if isinstance(measure, Level):
        time = folded(measure.time, process.known)
        return set(time.names) | ({measure.stock} if time.names or process.when(time) else set())
    trees = [measure.density, *dict(measure.weights).values(), measure.low, measure.high]
    names = {name for tree in trees if tree for name in folded(tree, process.known).names}
    return names - {"t"} | dict(measure.weights).keys()


def ask_for(name: str, process: Process, subject: str) -> None:
    """Has the process work out the expected value of a measure."""
    measure = _plain(name, process, subject)
    if isinstance(measure, Integral):
        process.add_integral(measure, subject)
    else:
        process.readings[name] = Reading(subject, symbol(measure.stock), process.when(measure.time))


def linear(line: Node, process: Process, subject: str) -> Node:
    """The line as a tree that is linear in totals and readings, which the process is asked for."""

    def rewrite(node: Node) -> Node:
        if node.name:
            ask_for(node.name, process, subject)
        if not node.args:
            return node
        is_scaled = node.op in ("*", "/") and not node.args[1].names
        if is_scaled or node.op in ("+", "-", "neg") or (node.op == "*" and not node.args[0].names):
            return Node(node.op, tuple(map(rewrite, node.args)))
        measures = [_plain(name, process, subject) for name in sorted(node.names)]
        levels = {each.name: each for each in measures if isinstance(each, Level)}
        times = {process.when(level.time) for level in levels.values()}
        if len(levels) < len(measures) or len(times) > 1:
            raise InputError(
                f"The value of {subject} is not linear in what is random, nor a function of the stocks at "
                "one time, so the forward equations do not give its average"
            )
        tree = node.replaced(lambda part: symbol(levels[part.name].stock) if part.name else None)
        name = f"@{len(process.readings)}"
        process.readings[name] = Reading(subject, tree, times.pop())
        return symbol(name)

    return rewrite(folded(line, process.known))


def _plain(name: str, process: Process, subject: str) -> Integral | Level:
    """The measure, unless it needs more of a cycle's past than the stocks remember."""
    measures = {each.name: each for each in process.equations.measures}
    measure = measures[name]
    inner = [measures[other] for other in sorted(uses(measure, process) & measures.keys())]
    for each in (measure, *inner):
        if isinstance(each, RunOut):
            raise InputError(
                f"The value of {subject} uses runs_out({each.stock}), a time that the forward equations "
                "do not follow"
            )
    if inner or isinstance(measure, RunOut):
        raise InputError(
            f"The value of {subject} has one random measure within another, so the forward equations do "
            "not give its average"
        )
    return measure
