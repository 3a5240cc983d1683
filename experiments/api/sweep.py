"""Running a study, carrying one on, and opening a saved one."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from experiments.common.cluster import connected
from experiments.common.designs.study import Design
from experiments.io.files import Folder
from experiments.io.studies.folder import holds_study, locked, saved_rows
from experiments.io.studies.manifest import read_manifest
from experiments.io.studies.study_file import plan_study
from experiments.methods.sweep.results import Sweep
from experiments.methods.sweep.run import run_sweep
from experiments.reports.sweep.report import SweepReport
from scenario import InputError, Progress, Source, arguments


def sweep(
    source: Source,
    vary: Mapping[str, Any] | Sequence[str] | None = None,
    *,
    together: Sequence[Mapping[str, Any]] | None = None,
    design: Design | None = None,
    percent: Sequence[float] | str | None = None,
    samples: int | None = None,
    changes: Mapping[str, Any] | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solves, simulates and judges each point of a study.

    The options up to `seed` are the keys of a study file, and win over it.

    Args:
        source: A `Scenario`, a `Model`, a file of either, a case's name or a study file.
        vary: Dotted keys with their values, as a list or as "low:high:count"; or keys alone, with
            `percent`.
        together: Groups of keys whose values move in step.
        design: Left out, a grid, unless `percent` or `samples` is given.
        percent: Changes for each key in turn, such as [-20, 20].
        samples: The points of a Latin hypercube over each key's "low:high".
        changes: Dotted keys to set before any is varied: a study file's `[set]`.
        cycles: To simulate at each point. Left out, as many as its verdict needs.
        seed: Left out, the study file's, or 0.
        out: A folder in which points are saved as they finish, so that the same call carries on from
            them. It also gets `report.html`, `result.json` and `results.csv`.
        workers: Cores to use; all by default. It never changes a result.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        progress: Called with the work done and the work in all.

    Returns:
        The worst `verdict`, the `counts` of each, and from `to_frame` a row for every point.

    Examples:
        >>> table = sweep("freshness", {"costs.backlog": [3.5, 4]}).to_frame()
        >>> table[["costs.backlog", "profit_rate", "verdict"]].round(2).values.tolist()
        [[3.5, 40.06, 'confirmed'], [4.0, 39.1, 'confirmed']]
    """
    asked = {"vary": vary, "together": together, "design": design, "percent": percent, "samples": samples}
    study = plan_study(source, asked | {"cycles": cycles, "seed": seed}, changes or {})
    workers = None if workers is None else arguments.whole("workers", workers, 1)
    if scheduler is not None and workers is not None:
        raise InputError(
            "workers and scheduler: found together; allowed: one, as a cluster has its own workers"
        )
    if out is not None:
        holds_study(out, study)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        folder = None if out is None else stack.enter_context(locked(out, study))
        try:
            result = run_sweep(study, folder, workers, client, progress or (lambda done, total: None))
            return SweepReport(result).save(folder)
        except OSError as error:
            if folder is None or error.filename is None:
                raise
            advice = "Finished points are saved; mend this, and the same command carries on"
            raise OSError(error.errno, f"{error.strerror}. {advice}", error.filename) from None


def open_study(folder: Folder) -> Sweep:
    """Opens a study that `sweep` saved. The folder is only read.

    Args:
        folder: What `sweep` was given as `out`.

    Returns:
        The same record as from `sweep`, in which a point not yet run is "pending".
    """
    manifest = read_manifest(Path(folder))
    rows = saved_rows(manifest.study, Path(folder))
    done = manifest.study.points - len(rows.judged("pending"))
    return Sweep(manifest.study, manifest.versions, done, rows.to_frame())
