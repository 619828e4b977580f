"""``sknss infer``: from files to a folder of results."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from sknss.io import Study, read_study, show, split_sheet

from ._analysis import analyse, model_parameters
from ._options import split_options
from ._output import Folder, to_csv
from ._preview import preview, what_was_read
from ._report import percent, rank_sources, render_report
from ._summary import summarise
from ._verdict import check_in_words, time_zero


def results_folder(path: Path) -> Folder:
    """The folder that ``sknss infer`` writes."""
    return Folder(path, "sknss results", "summary.json", ("nodes.csv", "report.html"))


def infer(out: Path, folds: int, quiet: bool, options: dict[str, Any]) -> None:
    """Read, fit, check and write. ``quiet`` leaves only the notes and cautions."""
    say = (lambda message: None) if quiet else click.echo
    reading, model = split_options(options)
    study = _read(reading, out)
    say(what_was_read(study))
    say(time_zero(study))

    analysis = analyse(study, model, folds=folds, progress=not quiet and _on_terminal())
    summary = summarise(analysis)
    report = render_report(analysis, summary)
    results_folder(out).write(summary, {"nodes.csv": to_csv(analysis.people), "report.html": report})

    for title, people in zip(
        ("Seen infected at time 0", "Likeliest sources inferred"), rank_sources(analysis), strict=True
    ):
        if len(people):
            first = [
                f"{show(row.node)} ({percent(row.source_probability)})" for row in people[:5].itertuples()
            ]
            say(f"{title}: {', '.join(first)}{', …' if len(people) > 5 else '.'}")
    if analysis.comparison is not None:
        say(check_in_words(analysis))
    for caution in [*summary["cautions"], *analysis.warnings]:
        click.echo(f"Caution: {caution}", err=True)
    say(f"Wrote nodes.csv, summary.json and the report, {out / 'report.html'}")


def dry_run(out: Path | None, options: dict[str, Any]) -> None:
    """Read the files and check the options. Fit nothing, and write nothing."""
    reading, model = split_options(options)
    study = _read(reading, out)
    click.echo(preview(study))
    for caution in study.cautions:
        click.echo(f"Caution: {caution}", err=True)
    model_parameters(study, model)
    click.echo("Nothing was fitted or written.")


def _on_terminal() -> bool:
    """Progress bars would litter a log."""
    return sys.stderr is not None and sys.stderr.isatty()


def _read(reading: dict[str, Any], out: Path | None) -> Study:
    if out is not None:
        kinds = [kind for kind in ("contacts", "observations", "nodes") if kind in reading]
        results_folder(out).check(split_sheet(reading[kind])[0] for kind in kinds)
    with _unlogged():
        study = read_study(**reading)
    for note in study.notes:
        click.echo(f"Note: {note}", err=True)
    return study


@contextmanager
def _unlogged() -> Iterator[None]:
    """The command prints the notes and cautions itself. Without any handler, logging would print them too."""
    logger, handler = logging.getLogger("sknss.io"), logging.NullHandler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
