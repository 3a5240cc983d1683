"""The compiled engine: Numba kernels that play the same shop as the SimPy store, customer by customer.

There are two kernels, one for independent cycles and one for the continuing shop. Laws reach them as
tables and everything else as one record of numbers, so nothing is compiled per scenario.
"""

from sim.compiled.engine import obstacle, play
from sim.compiled.jit import JIT as JIT
from sim.compiled.plan import SUPPORT as SUPPORT

__all__ = ["obstacle", "play"]
