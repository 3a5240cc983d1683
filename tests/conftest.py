import gc
import os

from hypothesis import HealthCheck, settings

# Compiling and plotting make millions of objects, and the default collects far too often.
gc.set_threshold(100_000, 20, 50)
# Test processes already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# A tie between code pages goes to the locale, which must not be the machine's.
os.environ["LC_ALL"] = "C.UTF-8"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
