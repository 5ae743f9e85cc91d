"""Turns the bytes of a text file into text, whatever its encoding."""

import codecs
import re
import unicodedata

from pickplan.tables.dialogue import InputError
from pickplan.tables.settings import TableSettings
from pickplan.tables.vocabulary import meanings

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A pick list has too few accented letters for statistics, but they all come from one language's alphabet.
_ALPHABETS = [
    ("cp1252", ["äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñüºª", "áàâãçéêíóôõúºª", "åäöæøé", "àèéìòù"]),
    ("cp1254", ["çğıİöşüâîû", "äöüßé"]),
    ("cp1250", ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"]),
]
_SIGNS = re.compile(r"m[²³]|[\x00-\x7f\xa0\xd7°µ£€®©™§½¼¾«»\u2010-\u2026]")
_WINDOWS_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk"]
_FOREIGN_WORD = re.compile(r"[\w-]{0,20}[^\x00-\x7f][\w-]{0,20}")
_SAMPLE_BYTES = 20_000
_UTF8_LETTERS = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")


def decode(source: str, data: bytes, settings: TableSettings) -> str:
    """Gives a file's text. --encoding counts only where it is not Unicode, so one option serves all files."""
    encoding = settings.encoding
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as failure:
        if marked or (not encoding and _is_damaged_utf8(data)):
            line = data.count(b"\n", 0, failure.start) + 1
            problem = f"is {marked or 'utf-8'} text, but not in line {line}: export it again, or give --encoding"
            raise InputError(source, problem) from None
        text = _decode_as(source, data, encoding) if encoding else _decode_code_page(source, data, settings.notes)
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(source, "is neither text nor a workbook: save it as CSV or xlsx")
    return unicodedata.normalize("NFC", text)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000].rstrip(b"\0")
    if head.count(0) * 4 <= len(head):
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _is_damaged_utf8(data: bytes) -> bool:
    return len(_UTF8_LETTERS.findall(data)) >= data.decode(errors="replace").count("\ufffd")


def _decode_as(source: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError("--encoding", f"{encoding!r} is not an encoding: try cp1252 or cp1254") from None
    except UnicodeError:
        raise InputError(source, f"is not {encoding} text: give another --encoding") from None


def _decode_code_page(source: str, data: bytes, notes: list[str]) -> str:
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    page = _page_by_vocabulary(lines) or _page_by_alphabet(lines) or _page_by_statistics(lines)
    if page is None:
        raise InputError(source, "is not Unicode, and its code page is unclear: give --encoding, such as cp1252")
    text = _decode_as(source, data, page)
    sample = ", ".join(list(dict.fromkeys(_FOREIGN_WORD.findall(lines[:_SAMPLE_BYTES].decode(page, "ignore"))))[:3])
    notes.append(f"{source}: read as {page} ({sample}). If those letters are wrong, give --encoding.")
    return text


def _page_by_vocabulary(data: bytes) -> str | None:
    """Headers in a script other than Latin show their code page, however short the file is."""
    for page in ("gbk", "cp950", "cp1251"):
        words = re.findall(r"[^\x00-\x7f]+", data[:2000].decode(page, "ignore"))
        if len({word for word in words if len(word) > 1 and meanings(word)}) > 1:
            return page
    return None


def _page_by_alphabet(data: bytes) -> str | None:
    """One language's letters fit best; failing that, a mix of the languages that share a page."""
    letters = {page: set(_SIGNS.sub("", data.decode(page, "replace"))) for page, _ in _ALPHABETS}
    single = [(page, alphabet) for page, alphabets in _ALPHABETS for alphabet in alphabets]
    is_latin = not re.search(rb"[\xc0-\xff]{4}", data)  # Other scripts have whole words outside ASCII.
    mixed = [(page, "".join(alphabets)) for page, alphabets in _ALPHABETS] if is_latin else []
    return next((page for page, known in single + mixed if letters[page] <= set(known + known.upper())), None)


def _page_by_statistics(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else None
