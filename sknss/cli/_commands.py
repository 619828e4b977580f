"""The commands, and how their errors reach the user.

Each command imports its work when it runs, so that the help need not wait for pandas and scikit-learn.
"""

import shlex
from pathlib import Path
from typing import Any

import click

from sknss import __version__
from sknss.io import MAX_STEPS

from ._options import CHANCE, SEED, Number, disease_options, infer_options

_FOLDER = click.Path(path_type=Path)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from error
        except (ValueError, MemoryError) as error:  # how the library refuses an input
            raise click.ClickException(str(error) or "There is not enough memory.") from error


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(__version__)
def sknss() -> None:
    """Find who started an outbreak, when each person was infected, and by whom.

    Try `sknss demo` first.
    """


@sknss.command()
@click.option(
    "--cases", metavar="FILE", help="A line list: one row for each case, with its onset and any infector."
)
@click.option("--contacts", metavar="FILE", help="Who met whom: from, to.")
@click.option(
    "--observations",
    metavar="FILE",
    help="Onsets (id, time), states (id, time, state) or tests (id, time, result).",
)
@click.option("--nodes", metavar="FILE", help="One row for each person: an id, and any covariates.")
@click.option("--out", type=_FOLDER, metavar="FOLDER", help="Where the results go.  [required to fit]")
@click.option("--dry-run", is_flag=True, help="Show how the files are read, and fit nothing.")
@infer_options
@click.option(
    "--folds",
    type=click.IntRange(0, 100),
    default=5,
    metavar="N",
    help="Of the held-out check, which --cases has not; 0 skips it.",
)
@click.option("--quiet", "-q", is_flag=True, help="Print only notes, cautions and errors.")
def infer(out: Path | None, dry_run: bool, folds: int, quiet: bool, **options: Any) -> None:
    """Infer who brought an infection in, when, and who infected whom.

    Pass --cases, or --observations with --contacts.

    Reads CSV, TSV, xlsx, xls and ods (book.xlsx:Sheet names a sheet), Parquet, edge lists and GraphML, also
    packed as gzip, bz2, xz or zip. Writes nodes.csv, links.csv, summary.json and report.html.
    """
    if folds == 1:
        raise click.BadParameter("the check needs 2 or more, and 0 skips it.", param_hint="--folds")
    if options["cases"] is None and options["observations"] is None:
        raise click.UsageError("Missing option '--cases' or '--observations'.")
    if options["cases"] is None and options["contacts"] is None and not options["groups"]:
        raise click.UsageError("Missing option '--contacts' or '--group'.")
    if out is None and not dry_run:
        raise click.UsageError("Missing option '--out'.")
    from . import _infer

    if out is None or dry_run:
        _infer.dry_run(out, options)
    else:
        _infer.infer(out, folds, quiet, options)


@sknss.command()
@click.option("--out", required=True, type=_FOLDER, metavar="FOLDER", help="Where the files go.")
@click.option("--people", type=click.IntRange(10), default=1000, metavar="N", help="How many.")
@click.option("--covariates", type=click.IntRange(1), default=8, metavar="N", help="How many.")
@click.option("--degree", type=Number(1, 1000), default=3, help="Mean number of contacts.")
@click.option("--source-rate", type=Number(1e-6, 0.99), default=0.05, help="Expected share of sources.")
@click.option("--transmission", type=CHANCE, default=0.2, help="Chance of infection per contact and day.")
@click.option("--background", type=CHANCE, default=0, help="Chance per day of infection from outside.")
@disease_options
@click.option(
    "--steps", type=click.IntRange(1, MAX_STEPS), default=14, metavar="N", help="Days after time 0."
)
@click.option("--observed", type=CHANCE, default=0.3, help="Share of people whose onset is known.")
@SEED
def simulate(out: Path, **options: Any) -> None:
    """Write the files of a made-up outbreak, with the truth."""
    from . import _simulate

    flags = _simulate.simulate(out, **options)
    click.echo(f"Wrote edges.csv, nodes.csv, events.csv, truth.csv and simulation.json to {out}. Next:")
    click.echo("  " + shlex.join(["sknss", "infer", *flags, "--out", str(out / "results")]))


@sknss.command()
@click.option("--out", type=_FOLDER, default="sknss-demo", metavar="FOLDER", help="Where everything goes.")
@click.option("--cases", is_flag=True, help="A line list of households and classes, in FOLDER/line-list.")
@SEED
def demo(out: Path, cases: bool, seed: int) -> None:
    """Simulate an outbreak, infer its sources and report."""
    from . import _infer, _simulate

    out = out / "line-list" if cases else out
    results = out / "results"
    _infer.results_folder(results)
    if cases:
        flags = _simulate.simulate_cases(out, seed)
    else:
        with simulate.make_context("simulate", ["--out", str(out), "--seed", str(seed)]) as context:
            flags = _simulate.simulate(**context.params)
    flags += ["--out", str(results)]
    click.echo(f"Simulated an outbreak in {out}. Running:\n  {shlex.join(['sknss', 'infer', *flags])}")
    with infer.make_context("infer", flags) as context:
        infer.invoke(context)
    click.echo((_simulate.links_against_truth if cases else _simulate.against_truth)(out, results))
