"""Draw figures 2 to 13 of "Inference in Spreading Processes with Neural-Network Priors" from fresh runs.

Every run is saved as it finishes, so the same command goes on from where it was stopped.
"""

import argparse
import io
import time
import warnings
from pathlib import Path

import consistency
import matplotlib.pyplot as plt
import recovery
import transitions
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from PIL import Image
from reference import read_reference
from sklearn.exceptions import ConvergenceWarning
from study import Study

from sknss.experiments import read_sweep

FIGURES = recovery.FIGURES | transitions.FIGURES | consistency.FIGURES


def save(figure: Figure, path: Path) -> None:
    """Finish the axes and write a PNG with a palette, which keeps it small."""
    for ax in figure.axes:
        ax.grid(alpha=0.25)
        for axis in ax.xaxis, ax.yaxis:
            if axis.get_scale() == "log":
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="x-small")
    pixels = io.BytesIO()
    figure.savefig(pixels, format="png", dpi=100)
    plt.close(figure)
    Image.open(pixels).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="*", type=int, help="figure numbers (default: all)")
    parser.add_argument(
        "--paper-size", action="store_true", help="the paper's sizes: up to 13 GB for each job"
    )
    parser.add_argument("--reference", type=Path, help="paper_results.csv, to draw the authors' points too")
    parser.add_argument("--out", type=Path, default=Path("results/paper"), help="folder for figures and runs")
    parser.add_argument("--jobs", type=int, help="workers (default: every core, or 1 at the paper's size)")
    options = parser.parse_args()
    if not set(options.figures) <= FIGURES.keys():
        parser.error("the figures are numbered 2 to 13")

    study = Study(
        paper_size=options.paper_size,
        path=options.out / "figures.sqlite",
        n_jobs=options.jobs or (1 if options.paper_size else -1),
        reference=read_reference(options.reference) if options.reference else [],
    )
    warnings.simplefilter("ignore", ConvergenceWarning)  # counted once, below
    plt.switch_backend("agg")
    plt.rcParams.update({"font.size": 9})
    for number in options.figures or sorted(FIGURES):
        began = time.perf_counter()
        path = options.out / f"figure{number:02}{study.pick('', '_paper_size')}.png"
        save(FIGURES[number](study), path)
        print(f"{path}  {time.perf_counter() - began:.0f} s", flush=True)
    converged = read_sweep(study.path)["converged"]
    print(f"{study.path} holds {len(converged)} runs, of which {sum(~converged)} did not converge.")


if __name__ == "__main__":
    main()
