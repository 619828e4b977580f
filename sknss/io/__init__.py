"""Read an outbreak from users' files: delimited text, workbooks, Parquet, edge lists and GraphML."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._limits import MAX_STEPS, check_size
from ._problems import InputError, Problem
from ._reading import TEST_ACCURACY, split_sheet
from ._wording import column_flag, count, show, show_some, tabulate, typed

if TYPE_CHECKING:
    from ._clock import Clock
    from ._read import read_study
    from ._study import CONTACT, LISTED, Study

__all__ = [
    "CONTACT",
    "LISTED",
    "MAX_STEPS",
    "TEST_ACCURACY",
    "Clock",
    "InputError",
    "Problem",
    "Study",
    "check_size",
    "column_flag",
    "count",
    "read_study",
    "show",
    "show_some",
    "split_sheet",
    "tabulate",
    "typed",
]

# These need pandas and scikit-learn, for which the command's help should not wait.
_LOADED_ON_USE = {
    "Clock": "._clock",
    "CONTACT": "._study",
    "LISTED": "._study",
    "Study": "._study",
    "read_study": "._read",
}


def __getattr__(name: str) -> Any:
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(import_module(_LOADED_ON_USE[name], __name__), name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"Reading files needs {error.name}. Install it with: pip install 'sknss[cli]'", name=error.name
        ) from error


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
