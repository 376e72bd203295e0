"""Reads what students write: the book's symbols or ASCII for them, in any order and spacing. It knows no lattice."""

import re
from collections.abc import Iterable
from itertools import accumulate

from analyses.framework.results import State
from analyses.text import clipped

BINDER = r"(?:\|?-+\s*>|:=|=>(?!=)|[↦→:=])"
_LOOK_ALIKES = str.maketrans(
    {"−": "-", "–": "-", "≠": "!=", "≤": "<=", "≥": ">=", "µ": "μ", "⟂": "⊥", "⟘": "⊥", "⟙": "⊤", "⟼": "↦", "⟶": "→"}
    | {"Ø": "∅", "ø": "∅", "⌀": "∅", "\xa0": " ", '"': "", "`": ""}
)
_WORDS = {
    "⊤": r"\\?\btop\b",
    "⊥": r"\\?\bbot(?:tom)?\b|_\|_",
    "∞": r"(?:\+\s*)?(?:\\?\b(?:inf(?:inity|ty)?|oo)\b|∞)",
    "{}": r"∅|\\?\bempty(?:set)?\b",
}
_DEPTHS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)


class Unreadable(Exception):
    """The message says which part of an answer means nothing."""


class Foreign(Unreadable):
    """A member that makes sense, such as an expression, but that the program does not have."""


def quoted(text: str) -> str:
    return f"`{clipped(text.strip(), 200)}`"


def plain(text: str) -> str:
    return text.translate(_LOOK_ALIKES).strip()


def squeezed(text: str) -> str:
    return "".join(plain(text).split())


def _depths(text: str) -> list[int]:
    """How many brackets are open after each character. Any closes any, as in `[0, ∞)`."""
    return list(accumulate(_DEPTHS.get(character, 0) for character in text))


def unwrapped(text: str, openers: str = "[{(") -> str:
    """Without the brackets around all of it."""
    text = text.strip()
    is_wrapped = len(text) > 1 and text[0] in openers and text[-1] in ")]}" and all(_depths(text)[:-1])
    return text[1:-1].strip() if is_wrapped else text


def parts(text: str) -> list[str]:
    """What stands between the commas or semicolons that no bracket holds."""
    depths = _depths(text)
    if depths and (depths[-1] or min(depths) < 0):
        raise Unreadable("its brackets do not match")
    marked = "".join("\0" if each in ",;" and not depth else each for each, depth in zip(text, depths, strict=True))
    return [part.strip() for part in marked.split("\0") if part.strip()]


def members(text: str) -> list[str]:
    """Those of a set, which need not have braces."""
    return [] if canonical(text) in ("{}", "()") else parts(unwrapped(plain(text), "[{"))


def canonical(text: str) -> str:
    """The same for all the ways to write one value."""
    text = plain(text)
    inner = unwrapped(text, "[{")
    if inner != text and (text[0] == "{" or re.search(BINDER, inner)):
        return f"{{{','.join(sorted({canonical(part) for part in parts(inner)}))}}}"
    for symbol, words in _WORDS.items():
        text = re.sub(words, symbol, text, flags=re.IGNORECASE)
    return re.sub(BINDER, "↦", squeezed(text))


def name_pattern(names: Iterable[str]) -> str:
    """Matches any of them, however it is spaced."""
    spelt = [re.findall(r"\w+|\S", plain(name)) for name in sorted(names, key=len, reverse=True)]
    return "|".join(r"\s*".join(map(re.escape, tokens)) for tokens in spelt) or "(?!)"


def bindings(text: str, keys: Iterable[str]) -> dict[str, str]:
    """The text that a map gives for each of the keys that it has."""
    body = "" if canonical(text) == "{}" else unwrapped(plain(text))
    names, depths = {squeezed(key): key for key in keys}, [0, *_depths(body)]
    starts = re.finditer(rf"(?<![^\s,;])({name_pattern(names.values())})\s*{BINDER}", body)
    found = [start for start in starts if not depths[start.start()]]
    ends = [*(start.start() for start in found), len(body)]
    given, strays = dict[str, str](), parts(body[: ends[0]])
    for start, end in zip(found, ends[1:], strict=True):
        key, values = names[squeezed(start[1])], parts(body[start.end() : end])
        if key in given or not values:
            raise Unreadable(f"it needs one value for `{key}`")
        given[key], strays = values[0], strays + values[1:]
    if strays:
        expected = clipped(", ".join(names.values()), 100) or "nothing"
        raise Unreadable(f"{quoted(strays[0])} is not `name ↦ value` for one of {expected}")
    return given


def differences(text: str, state: State) -> list[str]:
    """The keys or members in which `text` is not `state`; or all of `text`, if that has no such parts."""
    if isinstance(state, dict):
        given = bindings(text, state)
        return [key for key in state if key not in given or canonical(given[key]) != canonical(state[key])]
    if isinstance(state, list):
        ours, theirs = ({canonical(each): each for each in side} for side in (members(text), state))
        return sorted((ours | theirs)[key] for key in ours.keys() ^ theirs.keys())
    if state is None:
        return [] if canonical(text).lower() in ("unreachable", "unreached", "null", "none", "⊥") else [text]
    return [] if canonical(text) == canonical(state) else [text]


def says(text: str, state: State) -> bool:
    try:
        return not differences(text, state)
    except Unreadable:
        return False
