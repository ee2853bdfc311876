"""Text in a cell. Reading tidies it; writing escapes whatever that, or a spreadsheet, would change."""

import re
import unicodedata

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its result
ERROR_VALUES = {
    "#N/A",
    "#NV",
    "#REF!",
    "#VALUE!",
    "#DIV/0!",
    "#NAME?",
    "#NUM!",
    "#NULL!",
    "#SPILL!",
    UNCALCULATED,
}

_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b")) | dict.fromkeys(map(ord, "\xa0\u202f"), " ")
_GUARD = re.compile(r"^'(?='*[-=+@])")  # the apostrophe that keeps a spreadsheet from seeing a formula
_QUOTED_FORMULA = re.compile(r'^="([^"]*)"$')  # a common way to keep Excel from dropping leading zeros
_ESCAPE = re.compile(r"_x(?!D[89A-F])([0-9A-F]{4})_")  # that of .xlsx files
_FRAGILE = re.compile(r"^\s|\s\Z|[\x00-\x08\x0b-\x1f\xa0\u200b\u202f\ufeff\ufffe\uffff]|_(?=x[0-9A-F]{4})")


def tidy(text: str) -> str:
    """Without the differences that nobody can see."""
    if text.isascii():
        return text.replace("\0", "").strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def unescaped(text: str) -> str:
    if text.startswith(("'", "=")):
        text = _GUARD.sub("", _QUOTED_FORMULA.sub(r"\1", text))
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


def escaped(text: str) -> str:
    """Text that `tidy` and then `unescaped` give back as it is. Ordinary text does not change."""
    if text == "null" or text in ERROR_VALUES:
        return escape(text[0]) + text[1:]
    text = _FRAGILE.sub(lambda found: escape(found[0]), text)
    if not unicodedata.is_normalized("NFC", text):
        text = re.sub(r"[\x80-\uffff]", lambda found: escape(found[0]), text)
    if _GUARD.match(text):
        return f"'{text}"
    return escape("=") + text[1:] if _QUOTED_FORMULA.match(text) else text


def escape(character: str) -> str:
    return f"_x{ord(character):04X}_"
