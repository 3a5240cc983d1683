"""Pointwise laws: a value at a price, an age or a wait. No law holds an integral.

They are all that `analytic` and `sim` share, so each side integrates them in its own way.
"""
