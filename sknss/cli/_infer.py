"""``sknss infer``: from files to a folder of results."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from sknss.io import read_study
from sknss.io._header import split_sheet
from sknss.io._reading import count, logger, show

from ._analysis import analyse
from ._options import split_options
from ._output import Folder, to_csv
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
    folder = results_folder(out)
    folder.check(
        split_sheet(reading[kind])[0] for kind in ("contacts", "observations", "nodes") if kind in reading
    )
    with _notes_shown():
        study = read_study(**reading)
    say(
        f"Read {count(len(study.nodes), 'person', 'people')}, {count(len(study.contacts), 'contact')}, "
        f"{study.files['observations']['kind']} of {study.outbreak.observed.sum():,} of them, and "
        f"{count(0 if study.covariates is None else study.covariates.shape[1], 'covariate')}."
    )
    say(time_zero(study))

    analysis = analyse(study, model, folds=folds, progress=not quiet)
    summary = summarise(analysis)
    report = render_report(analysis, summary)
    folder.write(summary, {"nodes.csv": to_csv(analysis.people), "report.html": report})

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


@contextmanager
def _notes_shown() -> Iterator[None]:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("Note: %(message)s"))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
