"""What a misspelt word was meant to be."""

from collections.abc import Iterable

_LONGEST = 64


def closest(word: str, candidates: Iterable[str]) -> list[str]:
    """The candidates within an edit distance of 1 or 2 from `word`, nearest first. Case does not count."""
    allowed = 1 if len(word) < 6 else 2
    near = [other for other in candidates if abs(len(other) - len(word)) <= allowed and len(other) <= _LONGEST]
    ranked = sorted((_edit_distance(word.lower(), other.lower(), allowed), other) for other in near if other != word)
    # All one-letter names are one edit apart, so none is a better guess.
    return [other for slips, other in ranked if slips <= allowed and slips < max(len(word), len(other))]


def _edit_distance(a: str, b: str, allowed: int) -> int:
    """How many letters must be added, dropped, changed or swapped; more than `allowed` if it is."""
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    if not a or not b:
        return len(a + b)
    if not allowed:
        return 1
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[1::-1]:
        rests.append((a[2:], b[2:]))
    return 1 + min(_edit_distance(*rest, allowed - 1) for rest in rests)
