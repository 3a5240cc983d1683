"""A seed for each purpose."""

import hashlib
import json


def child_seed(seed: int, *labels: object) -> int:
    """A seed that is unrelated to `seed`, and to that of any other labels. Labels are JSON values.

    It is short enough for a spreadsheet to keep every digit. Saved studies rest on it, so it never changes.

    >>> child_seed(0, "pilot") == child_seed(0, "pilot") != child_seed(0, "pilot", 1)
    True
    """
    return int.from_bytes(hashlib.sha256(json.dumps([seed, *labels], sort_keys=True).encode()).digest()[:6])
