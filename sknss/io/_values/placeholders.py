"""What people and programs write where they have no value."""

import re


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


# How statistics programs and databases write an empty cell.
EMPTY = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "\\n", "."})
# There is nothing to write.
NOTHING = EMPTY | _phrases(
    "-, --, ---, –, —, n.a, n.a., none, nil, never, not applicable, (blank), [], #null!"
)
# There is something, but nobody knows what.
UNKNOWN = _phrases(
    "?, ??, ???, unknown, unk, not known, nk, n/k, missing, unclear, unsure, undetermined, unspecified,"
    "not specified, not stated, not recorded, not reported, not available, no data, don't know, tbd, tbc,"
    "pending, under investigation, undefined, unbekannt, inconnu, desconocido"
)
_ANY = NOTHING | UNKNOWN
# The numbers that codebooks set aside.
_CODE = re.compile(r"-(1|[789]|77+|88+|9+[789])|88+|777+|9+[789]")


def is_placeholder(text: str) -> bool:
    """Whether the text stands for no value."""
    return text.casefold() in _ANY


def is_code(number: float) -> bool:
    """Whether the number is a usual code for "missing", such as -99 or 999."""
    return abs(number) < 1e12 and number == int(number) and bool(_CODE.fullmatch(str(int(number))))
