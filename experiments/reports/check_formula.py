"""Where a researcher's formula or solver holds."""

import numpy as np
from matplotlib.axes import Axes

from experiments.common.words import percent
from experiments.methods.check_formula import FormulaCheck
from experiments.reports.render.axes import place
from experiments.reports.render.style import BLUE, CROWD, GREY, RED, legend_below, set_title, styled
from scenario import InputError, offer


def plot_formula_map(
    result: FormulaCheck, ax: Axes | None = None, *, x: str | None = None, y: str | None = None
) -> Axes:
    """Each scenario by two of the varied keys, marked as holding or failing. With one key, the error goes up.

    Where further keys put several scenarios on one spot, it shows the worst of them.

    Args:
        result: What `check_formula` or `check_solver` returned.
        ax: The axes to draw on; by default, those of a new figure.
        x: The varied key along the horizontal axis; by default, the first that `y` is not.
        y: The varied key up the vertical axis; by default, the next, if there is one.

    Returns:
        The axes drawn on.
    """
    keys, frame = list(result.points[0].parameters), result.to_frame()
    for key in (x, y):
        if key is not None and key not in keys:
            raise InputError(f"{key}: was not varied; {offer(key, keys)}")
    free = [key for key in keys if key not in (x, y)]
    x = x or (free.pop(0) if free else keys[0])
    y = y or (free.pop(0) if free else None)
    errors = frame["error_of_base"].to_numpy(dtype=float)
    shown = frame["status"].map({"holds": 0, "not_judged": 1, "fails": 2})
    if y:
        shown = shown.groupby([frame[x], frame[y]], dropna=False).transform("max")
    looks = (
        (f"Within {percent(result.tolerance)}", "o", BLUE),
        ("Not judged", "s", GREY),
        ("Fails", "X", RED),
    )
    with styled(ax) as ax:
        across = place(ax, "x", frame[x])[0]
        up = place(ax, "y", frame[y])[0] if y else _error_axis(ax, errors, result.tolerance)
        for code, (name, marker, colour) in enumerate(looks):
            if (chosen := (shown == code).to_numpy()).any():
                size = 2.5 if len(frame) > CROWD else 7
                ax.plot(across[chosen], up[chosen], marker, color=colour, ms=size, mew=0, label=name)
        if result.worst and result.worst.error is not None:
            index, name = result.points.index(result.worst), f"Worst: {percent(result.worst.error_of_base)}"
            ax.plot(across[index], up[index], "o", ms=14, mfc="none", color="black", label=name)
        set_title(ax, f"Holds in {percent(result.share_holding)} of the scenarios judged")
        legend_below(ax, 4)
        return ax


def _error_axis(ax: Axes, errors: np.ndarray, tolerance: float) -> np.ndarray:
    """The heights of the points. One that has no error stands at 0."""
    ax.axhspan(-100 * tolerance, 100 * tolerance, color=BLUE, alpha=0.12, lw=0)
    ax.set_ylabel("Error (% of the base)")
    return 100 * np.nan_to_num(errors)
