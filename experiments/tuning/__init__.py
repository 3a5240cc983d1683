"""The best policy under random customers: from the exact solver where it applies, else by simulation."""

from experiments.tuning.searching import Found, search
from experiments.tuning.tuner import Tuning, tune

__all__ = ["Found", "Tuning", "search", "tune"]
