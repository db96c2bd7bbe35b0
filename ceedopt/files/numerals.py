"""Numbers as people write them. `1,234` has two readings, and nothing here picks one."""

import re
from functools import lru_cache

MINUS_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—﹣－", "-"))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．＋", "0123456789.+")
_PARTS = re.compile(
    r"(?P<sign>[-+]?) ?[$€£]? ?(?P<digits>[.,]?[0-9][0-9.,'’ ]*?)"
    r"(?:[ed](?P<exponent>[-+]?[0-9]{1,3})"
    r"| ?[×x*·] ?10(?:\^|(?=-))(?P<power>[-+]?[0-9]{1,3}|\([-+]?[0-9]{1,3}\)))?",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?(?:0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))(?:e[-+]?[0-9]{1,3})?")
_LONGEST = 400


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{group}'’ ])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    return re.compile(rf"(?P<whole>[0-9]*|{grouped})(?:[{decimal}](?P<fraction>[0-9]*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, str]:
    """The text in Python's notation, under each decimal mark that makes it a number."""
    if len(text) > _LONGEST:
        return {}
    if _PLAIN.fullmatch(text):
        return {".": text}
    if text.isascii() and text.isdigit():
        return {".": text, ",": text}
    text = " ".join(text.translate(MINUS_SIGNS).translate(_FULL_WIDTH).split()).removeprefix("'")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: "^" + found[0].translate(_SUPERSCRIPTS), text)
    parts = _PARTS.fullmatch(text)
    if not parts:
        return {}
    exponent = (parts["exponent"] or parts["power"] or "").strip("()")
    found = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(parts["digits"])
        # Nobody groups thousands in front of an exponent.
        if digits and not (exponent and digits["mark"]):
            whole = re.sub("[^0-9]", "", digits["whole"]) or "0"
            fraction = f".{digits['fraction']}" if digits["fraction"] else ""
            found[mark] = parts["sign"] + whole + fraction + (f"e{exponent}" if exponent else "")
    return found


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1
