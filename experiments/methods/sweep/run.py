"""Running a study, carrying one on, and opening a saved one."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from experiments.common.cluster import connected, on_cluster
from experiments.common.designs.planning import design_study
from experiments.common.designs.request import Request, is_study_file, read_study_file
from experiments.common.designs.study import Design, Study
from experiments.common.versions import installed_versions
from experiments.io.files import Folder, write_csv
from experiments.io.studies.folder import JOURNAL, RESULTS, inspect, locked, saved_rows
from experiments.io.studies.journal import Row, append
from experiments.io.studies.manifest import read_manifest
from experiments.io.studies.rows import Rows
from experiments.methods.sweep.point import Point, failed, run_point
from experiments.methods.sweep.results import Sweep
from scenario import InputError, Scenario, load
from scenario.arguments import whole
from scenario.errors import in_file
from scenario.files import Source
from scenario.records import Progress
from sim import WorkerPool, cores

# Unless asked for, workers are started only for more points than can be done while they start.
WORTH_WORKERS = 24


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
    """Solves, simulates and judges each point of a study. `source` is a scenario, a case or a study file.

    The options up to `seed` are the keys of a study file (`changes` is its `[set]`), and win over it.
    With `out`, points are saved as they finish, and the same call carries on from those already there.

    >>> table = sweep("freshness", {"costs.backlog": [3.5, 4]}).to_frame()
    >>> table[["costs.backlog", "profit_rate", "verdict"]].round(2).values.tolist()
    [[3.5, 40.06, 'confirmed'], [4.0, 39.1, 'confirmed']]
    """
    asked = {"vary": vary, "together": together, "design": design, "percent": percent, "samples": samples}
    study = plan_study(source, asked | {"cycles": cycles, "seed": seed}, changes or {})
    workers = None if workers is None else whole("workers", workers, 1)
    if scheduler is not None and workers is not None:
        raise InputError(
            "workers and scheduler: found together; allowed: one, as a cluster has its own workers"
        )
    if out is not None:
        inspect(out, study)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        folder = None if out is None else stack.enter_context(locked(out, study))
        try:
            return _run(study, folder, workers, client, progress or (lambda done, total: None))
        except OSError as error:
            if folder is None or error.filename is None:
                raise
            advice = "Finished points are saved; mend this, and the same command carries on"
            raise OSError(error.errno, f"{error.strerror}. {advice}", error.filename) from None


def open_study(folder: Folder) -> Sweep:
    """The study that `sweep` saved in a folder, which is only read. A point not yet run is "pending"."""
    manifest = read_manifest(Path(folder))
    rows = saved_rows(manifest.study, Path(folder))
    done = manifest.study.points - len(rows.judged("pending"))
    return Sweep(manifest.study, manifest.versions, done, rows.to_frame())


def plan_study(source: Source, options: Mapping[str, Any], changes: Mapping[str, Any]) -> Study:
    asked = Request(**options)
    if isinstance(source, Scenario) or not is_study_file(source):
        return design_study(load(source, changes), asked)
    scenario, request = read_study_file(Path(source), asked, changes)
    try:
        return design_study(scenario, request)
    except InputError as error:
        raise in_file(source, error) from None


def _run(study: Study, folder: Path | None, workers: int | None, client: Any, progress: Progress) -> Sweep:
    rows = saved_rows(study, folder) if folder else Rows(study)
    versions = read_manifest(folder).versions if folder else installed_versions()
    wanted = rows.unfinished()
    reused = study.points - len(wanted)
    progress(reused, study.points)
    with closing(_computed(study, wanted, workers, client)) as computed:
        for done, row in enumerate(append(folder / JOURNAL, computed) if folder else computed, reused + 1):
            rows.add([row])
            progress(done, study.points)
    result = Sweep(study, versions, reused, rows.to_frame())
    if folder:
        from experiments.reports.sweep.report import write_report

        write_csv(folder / RESULTS, result.to_frame())
        write_report(result, folder)
    return result


def _computed(
    study: Study, points: list[int], workers: int | None, client: Any
) -> Generator[tuple[int, Row], None, None]:
    """Each point's number and row, in whatever order they finish."""
    keys = study.scenario.to_dict()
    tasks = ((point, Point(keys, study.changes(point), study.seed, study.cycles)) for point in points)
    count = min(cores(workers), len(points)) if workers or len(points) > WORTH_WORKERS else 1
    results = (
        on_cluster(run_point, tasks, client) if client else WorkerPool(count or 1).unordered(run_point, tasks)
    )
    with closing(results):
        for point, row in results:
            yield point, row or failed("Its process ended each time it was run, perhaps for lack of memory.")
