"""Ids: when two spellings may be one person, and which ids a cell names."""

import re
from collections.abc import Iterable

_WHOLE = re.compile(r"(0|-?[1-9]\d*)[.,]00?")
_SCIENTIFIC = re.compile(r"-?\d\.\d{6,}e\+[01]\d")  # as numpy.savetxt writes every number
_SPACES = str.maketrans(dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " "))
_BETWEEN = re.compile(r"""\s*(?:[,;|/&+\n、，；]|\band\b)\s*""")
_TOKEN = re.compile(r"""[^\s,;|/&+、，；()\[\]{}'’"?:]+""")
_WRAPPING = " []{}()'\""


def plain_spaces(text: str) -> str:
    """Make every space an ordinary one."""
    return text if text.isascii() else text.translate(_SPACES)


def as_whole(text: str) -> str | None:
    """``7`` for ``7.0``, as programs write a whole number that they hold as a float."""
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    if _SCIENTIFIC.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return None


def id_key(text: str) -> str:
    """What all the spellings that may be one person have in common."""
    return text.casefold() if text.isalnum() else as_whole(text) or plain_spaces(text).casefold()


def has_digit(text: str) -> bool:
    """Whether the text could be a numbered id, or a time."""
    return any(map(str.isdigit, text))


def shape(text: str) -> str:
    """An id without its number: ``p#`` for both P7 and P120."""
    return re.sub(r"\d+", "#", text.casefold())


def list_items(text: str) -> list[str]:
    """Split what may be a list: ``A2, A3``, ``A2 and A3`` or ``['A2', 'A3']``."""
    items = (item.strip(_WRAPPING) for item in _BETWEEN.split(text))
    return [item for item in items if item]


def tokens(text: str) -> list[str]:
    """The words of a text, any of which may be an id."""
    return [token.rstrip(".") for token in _TOKEN.findall(text)]


def mentioned_keys(texts: Iterable[str]) -> set[str]:
    """The keys of the cells, and of the ids that they may list."""
    keys = set()
    for text in texts:
        key = id_key(text)
        keys.add(key)
        if not key.isalnum():
            keys.update(map(id_key, list_items(text)), filter(has_digit, map(id_key, tokens(text))))
    return keys - {""}
