"""What compares analysis with simulation: a function for each command, and the plots."""

import lazy_loader

from _perishlab_imports import refuse_shadowing

refuse_shadowing("scenario", "analytic", "sim")

# The public names are listed in __init__.pyi and load on first use, which keeps the command quick to start.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
