"""Turns the bytes of a user's file into text, whichever way it was saved."""

import codecs
import re
import warnings
from itertools import islice

from bellbench_solvers.core.errors import InputError, InputWarning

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
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}+[\x80-\xff][@-~\x80-\xff]{0,200}")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_CYRILLIC_WORD = re.compile("[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+")
_CODE_FENCE = re.compile(r"\A```\w*(?=[\r\n])|(?<=[\r\n])```(?=[\r\n]{0,9}\Z)")
_PUNCTUATION = "\xa0\xad‘’“”„«»–—…°ºª´·€"
_SAMPLE_BYTES = 20_000
_SAMPLE_WORDS = 2_000


def decode(content: bytes, source: str) -> str:
    """Unicode is read as such. Anything else is a guess at a code page, and the user is warned."""
    content = content.removeprefix(codecs.BOM_UTF8)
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
        text = _from_code_page(content, error.start, source)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS programs end a file with Ctrl-Z
    return _CODE_FENCE.sub("", text) if text.startswith("```") else text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_code_page(content: bytes, start: int, source: str) -> str:
    """`start` is the first byte that is not UTF-8."""
    sample = content[max(start - 100, 0) : start + 50 * _SAMPLE_BYTES]
    words = list(dict.fromkeys(word[0] for word in islice(_FOREIGN_WORD.finditer(sample), _SAMPLE_WORDS)))
    page = _likeliest_page(words)
    example = next(
        (word for word in words if _NOT_UTF8.search(word.decode(errors="surrogateescape"))), words[0]
    )
    line = len((content[:start] + b".").splitlines())
    warnings.warn(
        f"{source} is not UTF-8. It is read as code page {page.removeprefix('cp')}, which gives "
        f'"{_in_page(example, page)[:40]}" in line {line}. If that is wrong, save it as UTF-8.',
        InputWarning,
        stacklevel=3,
    )
    return _in_page(content, page)


def _in_page(content: bytes, page: str) -> str:
    """Beside a Latin page, what is UTF-8 stays so, since two programs may have written to one file."""
    if page not in _LATIN_PAGES:
        return content.decode(page, "replace")
    text = content.decode(errors="surrogateescape")
    return _NOT_UTF8.sub(lambda run: run[0].encode(errors="surrogateescape").decode(page, "replace"), text)


def _likeliest_page(words: list[bytes]) -> str:
    """Statistics cannot tell pages apart from a few names, so the commonest are tried first."""
    for page in _LATIN_PAGES:
        if sum(not _looks_latin(_in_page(word, page)) for word in words) <= len(words) / 20:
            return page
    if len(words) < 20 and all(_CYRILLIC_WORD.fullmatch(_in_page(word, "cp1251")) for word in words):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words)[:_SAMPLE_BYTES], cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else "cp1252"


def _looks_latin(word: str) -> bool:
    if "\ufffd" in word:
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
