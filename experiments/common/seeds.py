"""A seed for each purpose."""

import numpy as np


def derived_seeds(seed: int, count: int) -> list[int]:
    """Unrelated seeds, none of them 0, which SALib would take for no seed at all."""
    return [int(word) + 1 for word in np.random.SeedSequence(seed).generate_state(count)]
