"""Turns the bytes of a user's file into text, whichever way it was saved."""

import codecs
import re
import warnings

from bellbench.solvers.core.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,60}")
_FOREIGN_LINE = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*")
_PUNCTUATION = "\xa0\xad‘’“”„«»–—…°ºª´·€"
_SAMPLE_BYTES = 20_000


def decode(content: bytes, source: str) -> str:
    """Unicode is read as such. Anything else is a guess at a code page, and the user is warned."""
    wide = _wide_encoding(content)
    if content.startswith(_OLD_OFFICE_MARK):
        raise InputError(f"{source}: an .xls file, or one with a password. Save it as a plain .xlsx or CSV.")
    if wide is None and b"\0" in content[:_SAMPLE_BYTES] and _BINARY.search(content, 0, _SAMPLE_BYTES):
        raise InputError(f"{source}: this is not a text file.")
    try:
        text = content.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise InputError(
                f"{source}: its {wide.upper()} text is damaged at byte {error.start:,}. Save it again."
            ) from None
        text = _from_code_page(content.removeprefix(codecs.BOM_UTF8), source)
    return text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS programs end a file with Ctrl-Z


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_code_page(content: bytes, source: str) -> str:
    """Lines that are UTF-8 stay so, since two programs may have written to one file."""
    foreign = _FOREIGN_LINE.findall(content)
    legacy = [line for line in foreign if not _is_utf8(line)]
    page = _likeliest_page(b"\n".join(legacy)[: 10 * _SAMPLE_BYTES])
    example = next(word for word in _FOREIGN_WORD.findall(legacy[0]) + legacy if not _is_utf8(word))
    line_number = len((content[: content.index(legacy[0])] + b".").splitlines())
    warnings.warn(
        f"{source} is not UTF-8. It is read as code page {page.removeprefix('cp')}, which gives "
        f'"{example.decode(page, "replace")[:40]}" in line {line_number}. If not so, save it as UTF-8.',
        InputWarning,
        stacklevel=3,
    )
    lines = content.splitlines(keepends=True)
    return "".join(line.decode("utf-8" if _is_utf8(line) else page, "replace") for line in lines)


def _is_utf8(content: bytes) -> bool:
    return _decoded(content, "utf-8") is not None


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _likeliest_page(content: bytes) -> str:
    """Statistics cannot tell Latin pages apart from a few names, so the commonest is tried first."""
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content)))
    for page in _LATIN_PAGES:
        if sum(not _looks_latin(_decoded(word, page)) for word in words) <= len(words) / 20:
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words)[:_SAMPLE_BYTES], cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else "latin-1"


def _looks_latin(word: str | None) -> bool:
    if word is None:
        return False
    letters = [sign for sign in word if sign not in _PUNCTUATION]
    foreign = [sign for sign in letters if not sign.isascii()]
    if len(letters) <= 1 or not foreign:
        return True
    stray_capital = any(sign.isupper() and not sign.isascii() for sign in letters[1:]) and not word.isupper()
    parted = len(letters) < len(word)
    return (
        all(sign.isalpha() for sign in foreign)
        and len(foreign) < len(letters)
        and (parted or not stray_capital)
    )
