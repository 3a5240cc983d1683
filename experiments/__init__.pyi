from .catalogue import cases as cases
from .simulating import simulate as simulate
from .solving import evaluate as evaluate
from .solving import solve as solve
