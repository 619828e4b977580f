"""``sknss infer``: from files to a folder of results."""

import logging
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sknss.io import Study, read_study, show, show_some, split_sheet

from ._analysis import Analysis, analyse
from ._answer import answer
from ._engine import choose_engine
from ._options import split_options
from ._output import Folder, to_csv
from ._preview import preview, what_was_read
from ._report import rank_sources, render_report
from ._summary import summarise
from ._verdict import check_in_words, outlook_in_words, percent, time_zero

_LINKS = "links.csv"


def results_folder(path: Path, inputs: Collection[Path] = (), *, needs_links: bool = False) -> Folder:
    """The checked folder of ``sknss infer``. Unless it is needed, links.csv gives way to one of the user's."""
    folder, links = (
        Folder(path, "sknss results", "summary.json", ("nodes.csv", "report.html"), [_LINKS]),
        path / _LINKS,
    )
    if not needs_links and links.exists() and not folder.owns(_LINKS):
        folder = replace(folder, added=())
    folder.check(inputs)
    return folder


def infer(out: Path, folds: int, quiet: bool, options: dict[str, Any]) -> None:
    """Read, fit, check and write. ``quiet`` leaves only the notes and cautions."""
    say = (lambda message: None) if quiet else click.echo
    reading, model = split_options(options)
    folder = _folder_for(reading, out)
    study = _read(reading)
    say(what_was_read(study))
    say(time_zero(study))

    analysis = analyse(study, model, folds=folds, progress=not quiet and _on_terminal())
    if analysis.engine.why:
        click.echo(f"Note: {analysis.engine.in_words}", err=True)
    else:
        say(analysis.engine.in_words)
    summary = summarise(analysis)
    files = {"nodes.csv": to_csv(analysis.people), **{name: to_csv(analysis.links) for name in folder.added}}
    folder.write(summary, files | {"report.html": render_report(analysis, summary)})

    for line in (
        answer(analysis, summary["findings"], _printable).values()
        if study.lists_cases
        else _sources(analysis)
    ):
        say(line)
    if analysis.outlook is not None:
        _tell_outlook(analysis.outlook, say)
    if analysis.comparison is not None:
        say(check_in_words(analysis))
    for caution in [*summary["cautions"], *analysis.warnings]:
        click.echo(f"Caution: {caution}", err=True)
    say(f"Wrote {', '.join(files)}, summary.json and the report, {out / 'report.html'}")


def dry_run(out: Path | None, options: dict[str, Any]) -> None:
    """Read the files and check the options. Fit nothing, and write nothing."""
    reading, model = split_options(options)
    if out is not None:
        _folder_for(reading, out)
    study = _read(reading)
    click.echo(preview(study))
    for caution in study.cautions:
        click.echo(f"Caution: {caution}", err=True)
    click.echo(
        f"Nothing was fitted or written. A fit would take --engine {choose_engine(study, model).name}."
    )


def _printable(node: str) -> str:
    return node if node.isprintable() and len(node) <= 60 else show(node)


def _sources(analysis: Analysis) -> Iterator[str]:
    titles = ("Seen infected at time 0", "Likeliest sources inferred")
    for title, people in zip(titles, rank_sources(analysis), strict=True):
        if len(people):
            first = [
                f"{show(row.node)} ({percent(row.source_probability)})" for row in people[:5].itertuples()
            ]
            yield f"{title}: {', '.join(first)}{', …' if len(people) > 5 else '.'}"


def _tell_outlook(outlook: dict[str, Any], say: Callable[[str], None]) -> None:
    if outlook["tests"] and (people := outlook["tests"]["people"]):
        say(f"Test next: {show_some((each['node'] for each in people), 20)}.")
    for sentence in outlook_in_words(outlook).values():
        say(sentence)
    for limit in outlook["limits"]:
        click.echo(f"Note: {limit}", err=True)


def _on_terminal() -> bool:
    """Progress bars would litter a log."""
    return sys.stderr is not None and sys.stderr.isatty()


def _folder_for(reading: dict[str, Any], out: Path) -> Folder:
    inputs = [
        split_sheet(reading[kind])[0]
        for kind in ("cases", "contacts", "observations", "nodes")
        if kind in reading
    ]
    folder = results_folder(out, inputs, needs_links="cases" in reading)
    if not folder.added:
        click.echo(
            f"Note: {out / _LINKS} is not from an earlier run, so it is left alone, and the links are not written.",
            err=True,
        )
    return folder


def _read(reading: dict[str, Any]) -> Study:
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
