"""The words for a state, for a test's result, and for whether somebody is a case."""

import re

from .placeholders import EMPTY, UNKNOWN


def _words(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


STATES = _words(
    S="s susceptible healthy uninfected notinfected",
    I="i infected infectious ill sick",
    R="r recovered removed dead",
    IR="ir everinfected",
)
LATENT = _words(E="e latent")  # no sign of a column of states. "Exposed" mostly means "had a contact"
STATE_CODES = {"0": "S", "1": "I", "2": "R"}
RESULTS = _words(
    positive="positive pos p + +ve detected reactive yes y true 1 +1",
    negative="negative neg - -ve notdetected undetected nonreactive no n false 0",
)
CLASSIFICATIONS = _words(
    case="confirmed probable case confirmedcase probablecase labconfirmed laboratoryconfirmed epilinked",
    suspected="suspect suspected possible suspectcase suspectedcase possiblecase",
    no_case="notacase notcase noncase nocase discarded notacasediscarded ruledout excluded control",
)
FATES = frozenset(
    ["alive", "dead", "death", "died", "deceased", "recover", "recovered", "discharged", "survived"]
)
_NO_RESULT = (
    EMPTY | UNKNOWN | {"inconclusive", "indeterminate", "invalid", "equivocal", "not done", "not tested"}
)
# Surveillance systems export their constants: LAB_TEST_RESULT_POSITIVE.
_CONSTANT = re.compile(r"[A-Z_]+_(?:RESULT|CLASSIFICATION)_([A-Z_]+)")


def status_key(text: str) -> str:
    """Reduce a cell to the word that it is looked up by, which is empty where there is no result."""
    if constant := _CONSTANT.fullmatch(text):
        text = constant[1]
    text = text.casefold().replace("−", "-").replace("–", "-")
    if text in _NO_RESULT:
        return ""
    if re.fullmatch(r"[-+]?[\d.,]+|[-+]ve", text):
        return re.sub(r"[.,]0+$", "", text)  # a sign is no punctuation
    return re.sub(r"[\W_]+", "", text) or text
