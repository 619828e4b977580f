"""What is wrong with the files, gathered so that one run reports it all."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ._wording import count, show, tabulate

_SHOWN = 20  # rows of the printed table, for each kind of problem


class Problem(NamedTuple):
    """One cell that cannot be used."""

    file: str
    line: int
    column: str
    found: str
    expected: str


class InputError(ValueError):
    """A file or an option cannot be used. The message names the place, the cause and the way out.

    Attributes
    ----------
    problems : list of Problem
        Every cell at fault. ``pandas.DataFrame(error.problems)`` makes a table of them.
    """

    def __init__(self, message: str = "", problems: Iterable[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = list(problems)


class BadRows(InputError):
    """Rows that the study can do without."""


def combine(errors: Sequence[InputError]) -> InputError:
    """Make one error of several: a table of the cells, then each cause with its way out."""
    errors = list({str(error): error for error in errors}.values())  # one file may serve as several tables
    problems = list(dict.fromkeys(problem for error in errors for problem in error.problems))
    paragraphs = [str(error) for error in errors]
    if any(isinstance(error, BadRows) for error in errors):
        paragraphs.append("--skip-bad-rows goes on without the rows that hold bad cells.")
    number = len(problems) + sum(not error.problems for error in errors)
    if number == 1:
        return InputError(" ".join(paragraphs), problems)
    table = [tabulate(_rows(errors))] if problems else []
    heading = f"{count(number, 'problem')} in the files."
    return InputError("\n\n".join([heading, *table, *paragraphs]), problems)


def _rows(errors: Sequence[InputError]) -> list[Sequence[object]]:
    rows: list[Sequence[object]] = [Problem._fields]
    for error in errors:
        for problem in error.problems[:_SHOWN]:
            rows.append(problem._replace(found=show(problem.found) if problem.found else "(empty)"))
        if rest := error.problems[_SHOWN:]:
            rows.append((rest[0].file, "…", rest[0].column, f"({len(rest):,} more)", rest[0].expected))
    return rows
