"""Peak memory of large fits, each in a process of its own. The largest needs 11 GB of memory and of disk."""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from sknss import SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.metrics import rescaled_overlap


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def report(what, data, F, params):
    start = time.perf_counter()
    model = SpreadingSourceEstimator(**params).fit(F, data.graph, data.observations)
    took, overlap = time.perf_counter() - start, rescaled_overlap(data.sources, model.predict_sources())
    print(
        f"{what}: {took:.0f} s, {model.n_iter_} iterations, converged {model.converged_}, overlap {overlap:.3f}"
    )


def million():
    data = make_outbreak(10**6, 20, prior="gaussian", transmission=0.2, horizon=30, random_state=0)
    for what, params in (("true parameters", data.params), ("all learned", {"prior": "gaussian"})):
        report(f"A million nodes, horizon 30, 20 covariates, {what}", data, data.F, params)
        print(f"  the process has peaked at {peak_bytes() / 1e9:.2f} GB")


def largest():
    data = make_outbreak(122_474, 20_412, transmission=1, observed_fraction=0.2, random_state=0)
    report("N·M = 2.5e9 in float32", data, data.F, data.params)
    print(f"  the process has peaked at {peak_bytes() / data.F.nbytes:.3f} times the size of F")
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "F.npy"), data.pop("F"))
        tracemalloc.start()
        report(
            "The same from a mapped file", data, np.load(Path(folder, "F.npy"), mmap_mode="r"), data.params
        )
        print(f"  the fit allocated at most {tracemalloc.get_traced_memory()[1] / 1e9:.2f} GB")


if __name__ == "__main__":
    cases = {"million": million, "largest": largest}
    if len(sys.argv) > 1:
        cases[sys.argv[1]]()
    else:
        for name in cases:
            subprocess.run([sys.executable, __file__, name], check=True)
