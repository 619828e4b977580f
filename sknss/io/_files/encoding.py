"""Turn a file's bytes into text."""

import codecs
import re
import unicodedata
from contextlib import suppress

import charset_normalizer

from .._problems import InputError
from .._wording import show

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins as UTF-16's mark does, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LATIN = ["cp1250", "cp1252", "cp1254", "cp1257"]
CODE_PAGES = [*_LATIN, "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 1 << 20
# What other code pages look like when taken for cp1252: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[a-zA-Z][£¥¹¼½¾¿¯ƒ]|[£¥³¹¼½¾¯ƒ][a-zA-Z]")
# The commonest syllables of Korean names, places and clinical words.
_KOREAN = frozenset(
    "가간감강개거건검결경계고공과관광교구국군권규근금기길김나남내녀년노는니다단당대도동두드등라란래로록료류를름리림"
    "마만명모목무문미민바박반발방배백번범변별병보복봉부북분비빈사산상생서석선설성세소손송수숙순스승시식신실심아안"
    "애양어업없에여역연열영예오옥완외요용우욱운울웅원월위유육윤은을음의이인일임입있자작장재전접정제조족종주준중증"
    "지직진집찬창채천철청초촉최춘충치태택파평포표하학한함합해행허혁현형혜호홍화확환황회효후훈희"
)


def decode(data: bytes, name: str, stated: str | None) -> tuple[str, str, list[str]]:
    """Return the text, its encoding and any note. A guess is noted, with a word by which to check it."""
    encoding, notes = _unicode_encoding(data) or stated, []
    if encoding is None:
        encoding = _guess(data, name)
        word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", data.decode(encoding, "replace"))
        if word and encoding != "utf-8":
            notes.append(
                f"{name} does not state its encoding and was read as {encoding}, which gives "
                f"{show(word[0])}. If that is misspelled, pass --encoding."
            )
    try:
        return data.decode(encoding), encoding, notes
    except LookupError:
        raise InputError(f"--encoding {show(encoding)} is unknown. Examples: cp1252, cp932.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: a character is not valid {encoding}, so the file is damaged or mixes "
            "encodings. Type the character again and save the file as UTF-8, or pass --encoding."
        ) from None


def tidy(text: str) -> str:
    """Drop invisible padding and compose accents, so that what looks the same is the same."""
    for invisible in "\0\ufeff\u200b":
        text = text.replace(invisible, "")
    return unicodedata.normalize("NFC", text)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    return None


def _guess(data: bytes, name: str) -> str:
    if re.search(rb"[\x01-\x08\x0e-\x19]", data[:_SAMPLE]):
        raise InputError(f"{name} is not a table. Save it as CSV, xlsx or Parquet.")
    # Ids and numbers say nothing of the language, and would drown the words that do.
    foreign = (line for line in data.splitlines() if not line.isascii())
    fields = re.split(rb"[,;\t\n]", b"\n".join(foreign)[:_SAMPLE])
    sample = b" ".join(dict.fromkeys(field for field in fields if not field.isascii()))
    lenient = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f]", lenient)) >= 2 * lenient.count("\ufffd"):
        return "utf-8"  # with stray bytes, which the caller will point to
    with suppress(UnicodeDecodeError):
        if not _NOT_WESTERN.search(sample.decode("cp1252")):
            return "cp1252"
    latin = len(re.findall(rb"[a-zA-Z]", sample)) >= 2 * len(re.findall(rb"[\x80-\xff]", sample))
    page = _likeliest(sample, _LATIN) if latin else _guess_other_script(sample)
    if page is None:
        raise InputError(
            f"{name} is not UTF-8, and its code page cannot be told. Pass --encoding, such as cp1251."
        )
    return page


def _likeliest(sample: bytes, pages: list[str]) -> str | None:
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else None


def _guess_other_script(sample: bytes) -> str | None:
    """GBK and Korean use the same pairs of bytes, so only how common the letters are tells them apart."""
    korean, chinese = (
        [c for c in sample.decode(page, "replace") if not c.isascii()] for page in ("cp949", "gbk")
    )
    if "\ufffd" not in korean and sum(c in _KOREAN for c in korean) > len(korean) / 2:
        return "cp949"
    guess = _likeliest(sample, CODE_PAGES)
    if "\ufffd" in chinese or (
        guess == "cp949" and all("가" <= c <= "힣" for c in korean) and len(set(korean)) > 30
    ):
        return guess
    # GB 2312 puts the 3,755 everyday characters first.
    everyday = sum(b"\xb0" <= c.encode("gb2312", "ignore") < b"\xd8" for c in chinese) / max(len(chinese), 1)
    if guess in ("cp949", "gb18030"):
        others = [page for page in CODE_PAGES if page not in (*_LATIN, "cp949", "gb18030")]
        # Japanese, and pairs of Cyrillic or Greek letters, are valid too, as rare characters.
        return (everyday < 0.5 and _likeliest(sample, others)) or "gb18030"
    return "gb18030" if everyday >= 0.85 and guess in (None, "cp874", "cp932", "cp950") else guess
