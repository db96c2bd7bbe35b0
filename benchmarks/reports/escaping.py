"""Users' names as harmless text, in each format that would otherwise act on them."""

import hashlib
import re
import unicodedata

_FORMULA = re.compile(r"[\s']*[=+\-@]")
# An underscore between two letters or digits is no emphasis, and names are full of them.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        # Braces stop ligatures, and keep a row's first character from being read as an option of \\.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "'": r"\textquotesingle{}",
        "`": r"\textasciigrave{}",
    }
)
_LONGEST_STEM = 40


def plain(text: str) -> str:
    """One line that XML and UTF-8 can hold."""
    if text.isprintable():
        return unicodedata.normalize("NFC", text)
    unfit = ("Cc", "Cs", "Zl", "Zp")
    kept = (" " if unicodedata.category(c) in unfit or c in "\ufffe\uffff" else c for c in text)
    return unicodedata.normalize("NFC", "".join(kept))


def csv_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    text = plain(text)
    return f"'{text}" if _FORMULA.match(text) else text


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(lambda found: f"\\{found[0]}", plain(text))


def latex_text(text: str) -> str:
    return re.sub(r"([-,])(?=\1)", r"\1\\kern0pt", plain(text).translate(_LATEX))


def shortened(text: str, longest: int) -> str:
    """Cut in the middle, since names that differ often do so at the end."""
    half = (longest - 3) // 2
    return text if len(text) <= longest else f"{text[:half]}...{text[-half:]}"


def file_stem(name: str) -> str:
    """Safe as part of a file's name on any system. Two names never share one, whatever their case."""
    stem = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:_LONGEST_STEM]
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return stem if stem == name else f"{stem or 'name'}-{digest}"
