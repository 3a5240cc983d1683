"""Running a study, or carrying one on."""

from contextlib import closing
from pathlib import Path
from typing import Any

from experiments.common.cluster import on_cluster
from experiments.common.designs.study import Study
from experiments.common.versions import installed_versions
from experiments.io.studies.folder import JOURNAL, saved_rows
from experiments.io.studies.journal import append
from experiments.io.studies.manifest import read_manifest
from experiments.io.studies.rows import Rows
from experiments.methods.sweep.duration import study_seconds
from experiments.methods.sweep.point import Point, failed, run_point
from experiments.methods.sweep.results import Sweep
from scenario import Progress
from sim import WorkerPool, cores, warn_if_long

# Unless asked for, workers are started only for more points than can be done while they start.
WORTH_WORKERS = 24
_KILLED = "Its process ended each time it was run, perhaps for lack of memory."


def run_sweep(
    study: Study, folder: Path | None, workers: int | None, client: Any, progress: Progress
) -> Sweep:
    """Computes the points that the folder lacks, here or on a Dask `client`, and saves each as it ends."""
    rows = saved_rows(study, folder) if folder else Rows(study)
    versions = read_manifest(folder).versions if folder else installed_versions()
    wanted = rows.unfinished()
    reused = study.points - len(wanted)
    progress(reused, study.points)
    keys = study.scenario.to_dict()
    tasks = ((point, Point(keys, study.changes(point), study.seed, study.cycles)) for point in wanted)
    count = min(cores(workers), len(wanted)) if workers or len(wanted) > WORTH_WORKERS else 1
    warn_if_long(study_seconds(study, wanted, (sum(client.nthreads().values()) if client else count) or 1))
    results = (
        on_cluster(run_point, tasks, client) if client else WorkerPool(count or 1).unordered(run_point, tasks)
    )
    with closing(results):
        computed = ((point, row or failed(_KILLED)) for point, row in results)
        for done, row in enumerate(append(folder / JOURNAL, computed) if folder else computed, reused + 1):
            rows.add([row])
            progress(done, study.points)
    return Sweep(study, versions, reused, rows.to_frame())
