import time

from experiments import sweep

# The quickest case to solve and to confirm.
CASE = "inflation"
VARY = {"costs.order": "200:300:3", "costs.holding": [1.5, 2]}
FLAGS = ("sweep", CASE, "--vary", "costs.order=200:300:3", "--vary", "costs.holding=1.5,2")


def small(out=None, **options):
    return sweep(CASE, VARY, out=out, **options)


def stop_after(count):
    def progress(done, total):
        if done == count:
            raise KeyboardInterrupt

    return progress


def snapshot(folder):
    """Every file's bytes, and the time at which it was written."""
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()
    }


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
