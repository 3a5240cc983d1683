"""One module a subcommand, each with a function `command`.

All are imported for `--help`, so each imports its library function only when it runs.
"""

ORDER = (
    "cases",
    "solve",
    "evaluate",
    "simulate",
    "validate",
    "reproduce",
    "sweep",
    "stress",
    "sensitivity",
    "tune",
    "fit",
    "replay",
)
