"""Measure sknss against the authors' results, and exit with 1 if a check falls short.

Every run is saved as it finishes, so the same command goes on from where it was stopped.
"""

import argparse
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from reference import PAPER, Row, Setting, read_reference
from transitions import PUBLISHED

from sknss.experiments import find_thresholds, perceptron_thresholds, state_evolution, sweep

Verdicts = Iterator[tuple[bool, str]]
Table = dict[str, np.ndarray]

RUNS = 5
RHO = "observed_fraction"


@dataclass(frozen=True)
class Bench:
    reference: list[Row]
    path: Path
    n_jobs: int

    def run(self, setting: Setting, runs: int = RUNS) -> Table:
        """Run a setting on seeds of its own, so that the errors of two settings are independent."""
        first = zlib.crc32(repr(sorted(setting.items())).encode()) // 2
        return sweep(setting, range(first, first + runs), path=self.path, n_jobs=self.n_jobs)

    def rows(self, figure: str, **wanted: object) -> list[Row]:
        """Return the figure's rows that have these values; a tuple allows any of its values."""
        allowed = {name: value if isinstance(value, tuple) else (value,) for name, value in wanted.items()}
        rows = [
            row
            for row in self.reference
            if row.figure == figure and all(row.setting.get(name) in allowed[name] for name in allowed)
        ]
        if not rows:
            raise SystemExit(f"The reference table has no row of figure {figure} with {wanted}.")
        return rows


def describe(row: Row, size: Setting | None = None) -> str:
    s = row.setting | (size or {})
    view = "snapshot" if "snapshot_time" in s else f"ρ={s[RHO]:g}"
    prior = f"M={s['n_features']}" if "n_features" in s else s["model"]
    return (
        f"fig. {row.figure:<8} {s['graph']}({s['degree']}) N={s['n_nodes']} {prior} κ={s['threshold']:g} "
        f"{s['dynamics']} λ={s['transmission']:g} {view}"
    ).ljust(82)


def overlap(bench: Bench) -> Verdicts:
    """Each kind of setting at N = 20,000: the overlap, and the Nishimori condition."""
    rows = [
        *bench.rows("3", n_features=2000, threshold=(-1, 0), observed_fraction=0.2),
        *bench.rows("3", n_features=500, threshold=-2, observed_fraction=0.0421),
        *bench.rows("7", observed_fraction=0.3),
        *bench.rows("2 centre", n_features=2000, transmission=(0.2143, 0.5)),
        *bench.rows("8", n_nodes=20_000, n_features=400, dynamics="dSIR"),
        *bench.rows("2 right", model="BPOnly", observed_fraction=(0.2, 0.6)),
    ]
    gaps = []
    for row in rows:
        table, theirs = bench.run(row.setting), row.results["rescaled_overlap"]
        ours, expected = table["rescaled_overlap"].mean(), table["rescaled_mean_overlap"].mean()
        print(f"{describe(row)} overlap {ours:.4f}, authors {theirs:.4f}, mean overlap {expected:.4f}")
        gaps.append((abs(ours - theirs), abs(ours - expected)))
    to_authors, to_mean = np.max(gaps, axis=0)
    yield (
        to_authors <= 0.025,
        f"{len(rows)} settings: largest gap to the authors {to_authors:.4f} (limit 0.025)",
    )
    yield to_mean <= 0.02, f"largest gap between rescaled overlap and mean overlap {to_mean:.4f} (limit 0.02)"


def certainty(bench: Bench) -> Verdicts:
    """Rademacher weights near the transition: runs that are certain and wrong."""
    rows = bench.rows("12", n_nodes=20_000, observed_fraction=(0.104, 0.112, 0.12, 0.128, 0.136, 0.144))
    tables = [bench.run(row.setting) for row in rows]
    actual, expected = (
        np.array([t[name] for t in tables]) for name in ("rescaled_overlap", "rescaled_mean_overlap")
    )
    for row, overlaps in zip(rows, actual, strict=True):
        print(describe(row), *(f"{value:.4f}" for value in overlaps))
    print(f"rescaled overlap {actual.mean():.4f}, rescaled mean overlap {expected.mean():.4f}")
    wrong, perfect = np.sum((expected > 0.99) & (actual < 0.97)), np.sum(actual == 1)
    yield wrong <= 1, f"{wrong} of {actual.size} runs are falsely certain (at most 1)"
    yield perfect >= 13, f"{perfect} of {actual.size} runs are perfect (at least 13)"


def gaussian(bench: Bench) -> Verdicts:
    """Gaussian settings of five figures, at the authors' sizes."""
    rows = [
        *bench.rows("2 left", transmission=0.8, observed_fraction=0.3),
        *bench.rows("2 centre", n_features=(500, 1000, 2000), transmission=(0.2143, 0.5, 0.7857)),
        *bench.rows("2 right", n_features=1000, observed_fraction=(0.0974, 0.5237)),
        *bench.rows("3", n_features=(500, 2000), threshold=(-1, 0, 1), observed_fraction=(0.2, 0.6)),
        *bench.rows("3", n_features=200, threshold=(-1, 0, 1), observed_fraction=0.05),
        *bench.rows("3", n_features=(500, 2000), threshold=-2, observed_fraction=(0.0421, 0.1053)),
        *bench.rows("7"),
        *bench.rows("8", n_nodes=5000, n_features=(100, 276, 763, 2110)),
        *bench.rows("8", n_nodes=20_000, n_features=400),
        *bench.rows("13", observed_fraction=0.25),
    ]
    agreed: dict[str, list[bool]] = {"rescaled_overlap": [], "rescaled_squared_error": []}
    for row in rows:
        table, notes = bench.run(row.setting), []
        for name in sorted(agreed.keys() & row.results.keys()):
            # The table gives the spread of the overlap only; for times, ours stands for theirs too.
            ours_sd = table[name].std(ddof=1)
            theirs_sd = row.overlap_sd if name == "rescaled_overlap" else ours_sd
            limit = max(3 * np.sqrt(ours_sd**2 / RUNS + theirs_sd**2 / row.runs), 0.01)
            gap = table[name].mean() - row.results[name]
            agreed[name].append(abs(gap) <= limit)
            mark = "" if agreed[name][-1] else " OUTSIDE"
            notes.append(f"{name.split('_')[-1]} {row.results[name]:.4f} {gap:+.4f} (±{limit:.3f}){mark}")
        print(describe(row), *notes, f"converged {table['converged'].sum()}/{RUNS}", sep="  ", flush=True)
    print("settings by figure:", dict(Counter(row.figure.split()[0] for row in rows)))
    for name, flags in agreed.items():
        yield np.mean(flags) >= 0.95, f"{name} agrees in {sum(flags)} of {len(flags)} settings (at least 95%)"


def free_entropy(bench: Bench) -> Verdicts:
    """Every free entropy that the table gives, and that of perfect recovery."""
    smaller = {"n_nodes": 24_000, "n_features": 4000}
    for figure, size, runs in ("7", {}, RUNS), ("5", smaller, 2):
        gaps = []
        for row in bench.rows(figure):
            if "free_entropy" in row.results:
                ours, theirs = (
                    bench.run(row.setting | size, runs)["free_entropy"],
                    row.results["free_entropy"],
                )
                print(
                    f"{describe(row, size)} free entropy {ours.mean():.4f}, authors {theirs:.4f}", flush=True
                )
                gaps.append(abs(ours.mean() - theirs))
        where = f"figure {figure}, {len(gaps)} settings at N = {(row.setting | size)['n_nodes']:,}"
        yield max(gaps) <= 0.005, f"{where}: largest gap {max(gaps):.4f} (limit 0.005)"

    for start, fraction in ("random", 0.2), ("informed", 0.12):
        table = bench.run(PAPER | smaller | {"prior": "rademacher", "start": start, RHO: fraction}, 2)
        gap = np.abs(table["free_entropy"] + np.log(2) / 6).max()
        yield (
            gap <= 0.002,
            f"{start} start at ρ = {fraction}: largest gap to −log 2 / α {gap:.1e} (limit 0.002)",
        )


def perceptron(bench: Bench) -> Verdicts:
    """State evolution against the published thresholds, and AMPOnly against state evolution."""
    for threshold, published in (0, (1.245, 1.493)), (-1, (2.025, 2.43)), (-2, (8.8, 10.6)):
        found = perceptron_thresholds(threshold)
        for name, theirs in zip(("alpha_it", "alpha_c"), published, strict=True):
            ours = found[name]
            yield (
                abs(ours / theirs - 1) <= 0.015,
                f"κ = {threshold}: {name} {ours:.4f}, published {theirs} (1.5%)",
            )
    fractions = [0.1, 0.2, 0.3, 0.6, 0.9]
    for prior in "gaussian", "rademacher":
        setting = PAPER | {"model": "AMPOnly", "prior": prior, "n_nodes": 10_000, "alpha": 5}
        ours = np.array([bench.run(setting | {RHO: rho})["rescaled_overlap"].mean() for rho in fractions])
        theory = state_evolution(5, fractions, prior=prior).rescaled_overlap
        print(prior, "ρ", fractions, "AMPOnly", ours.round(4), "state evolution", theory.round(4))
        gap = np.abs(ours - theory).max()
        yield gap <= 0.025, f"{prior} AMPOnly: largest gap to state evolution {gap:.4f} (limit 0.025)"


def thresholds(bench: Bench) -> Verdicts:
    """The two ends of the hard phase for κ = −1, α = 6 and λ = 1."""
    alpha, *published = PUBLISHED[-1.0, 1.0]
    setting = PAPER | {"prior": "rademacher", "n_nodes": 48_000, "alpha": alpha}
    found = find_thresholds(setting, 3, bounds=(0.08, 0.2), rtol=0.03, path=bench.path, n_jobs=bench.n_jobs)
    print(f"{len(found.runs['seed'])} runs, of which {found.runs['converged'].sum()} converged")
    for name, theirs in zip(("rho_it", "rho_c"), published, strict=True):
        ours = f"{found[name]:.4f} ± {found[f'{name}_se']:.4f} {found[f'{name}_by_seed'].round(4)}"
        yield abs(found[name] - theirs) <= 0.01, f"{name} {ours}, published {theirs} (within 0.01)"


CHECKS: dict[str, Callable[[Bench], Verdicts]] = {
    check.__name__: check for check in (overlap, certainty, gaussian, free_entropy, perceptron, thresholds)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, help="paper_results.csv")
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(CHECKS)} (default: all)")
    parser.add_argument("--out", type=Path, default=Path("results/paper"), help="folder for the saved runs")
    parser.add_argument("--jobs", type=int, default=1, help="workers, of up to 4 GB each (default: 1)")
    options = parser.parse_args()
    if not set(options.checks) <= CHECKS.keys():
        parser.error(f"the checks are {', '.join(CHECKS)}")

    bench = Bench(read_reference(options.reference), options.out / "checks.sqlite", options.jobs)
    failures = 0
    for name in options.checks or CHECKS:
        print(f"\n{name}: {CHECKS[name].__doc__}")
        for passed, text in CHECKS[name](bench):
            print("PASS" if passed else "FAIL", text, flush=True)
            failures += not passed
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
