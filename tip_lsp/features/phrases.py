"""Facts and code in few words, as hovers and hints put them."""

import re
from bisect import bisect_left
from math import inf

from analyses.lattices import bounds
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax.contracts import START
from analyses.syntax.tokens import ANY_COMMENT, single_spaced
from analyses.values.queries import Fact, Numbers, Place, Shape

_COMMENT_FRAME = re.compile(r"\A/[/*]+|\*+/\Z|[\r\n][ \t]*\*+(?!\S)")
_MAX_COMMENT_CHARACTERS = 400
_LONGEST_READ = 2_000
_MAX_RECORD_DEPTH = 2


def shortened(text: str, limit: int) -> str:
    """At most `limit` characters. The middle goes, so that brackets still close."""
    if len(text) <= limit:
        return text
    tail = limit // 3
    return f"{text[: limit - tail - 1].rstrip()}…{text[-tail:].lstrip()}"


def shortened_list(text: str, limit: int) -> str:
    """At most `limit` characters, leaving out whole items at the end: `i ↦ [0, 9], …`, `{a, b, …}`."""
    if len(text) <= limit:
        return text
    cut, braces, others = "", 0, 0
    for index, character in enumerate(text[:limit]):
        braces += (character == "{") - (character == "}")
        others += (character in "[(") - (character in "])")
        if character in ",;" and not others and index + 3 + braces <= limit:
            cut = f"{text[: index + 1]} …{'}' * braces}"
    return cut or shortened(text, limit)


def shortened_type(text: str, limit: int) -> str:
    """At most `limit` characters, leaving out whole fields and parameters: `&{key: int, …}`."""
    if len(text) <= limit:
        return text
    best, closers = shortened(text, limit), []
    for end, character in enumerate(text[:limit], 1):
        if character in "({":
            closers.append("}" if character == "{" else ") -> …")
        elif character in ")}":
            closers.pop()
        if text.endswith(("(", "{", ", ", "-> "), 0, end):
            candidate = f"{text[:end]}…{''.join(reversed(closers))}"
            best = candidate if len(candidate) <= limit else best
    return best


def one_line(code: str, limit: int) -> str:
    """Code without comments or line breaks. It has no backtick or control character, so it is safe in Markdown."""
    text = single_spaced(code[:_LONGEST_READ])
    text = "".join(
        character if character.isprintable() and character != "`" else "?" for character in text[: limit + 1]
    )
    return text if len(text) <= limit and len(code) <= _LONGEST_READ else f"{text[: limit - 1].rstrip()}…"


def comment_above(snapshot: Snapshot, function: Unit) -> str:
    """The words of the comments that end on the lines directly above a function."""
    end = function.span(function.tree).start
    index = bisect_left(snapshot.program.units, function.start, key=lambda unit: unit.start)
    before = snapshot.program.units[index - 1] if index else None
    start = before.span(before.tree).end if before else 0
    if end - start > _LONGEST_READ:
        return ""
    words: list[str] = []
    lines = snapshot.lines
    for comment in reversed([*ANY_COMMENT.finditer(snapshot.text, start, end)]):
        trails_code = before and lines.line_of(comment.start()) == lines.line_of(start)
        if trails_code or lines.line_of(end) - lines.line_of(comment.end()) > 1:
            break
        words[:0] = () if START.match(comment[0]) else _COMMENT_FRAME.sub(" ", comment[0]).split()
        end = comment.start()
    text = " ".join(word for word in words if word.isprintable())
    return text if len(text) <= _MAX_COMMENT_CHARACTERS else f"{text[:_MAX_COMMENT_CHARACTERS]}…"


def place_name(snapshot: Snapshot, unit: Unit, place: Place) -> str:
    """What a pointer points to, as seen from `unit`."""
    if place.variable is None:
        line, column = snapshot.lines.position(place.span.start)
        is_array = snapshot.text[place.span.start] == "["
        base = f"array@{line + 1}:{column + 1}[]" if is_array else f"alloc@{line + 1}:{column + 1}"
    else:
        base = place.variable if place.function == unit.name else f"{place.function}.{place.variable}"
    return ".".join((base, *place.fields))


def named_places(snapshot: Snapshot, unit: Unit, fact: Fact) -> list[tuple[str, Place]]:
    """Variables by name, then heap cells in source order."""
    named = {place_name(snapshot, unit, place): place for place in fact.places}
    return sorted(named.items(), key=lambda item: (0 if item[1].variable else 1 + item[1].span.start, item[0]))


def only_numbers(fact: Fact) -> bool:
    """False also where a `poly` function passes on integers in one call and something else in another."""
    return not (
        fact.unknown or fact.places or fact.null or fact.dangling or fact.functions or fact.fields or fact.length
    )


def numbers_in_brief(numbers: Numbers) -> str:
    if numbers.members and len(numbers.members) <= 2:
        return " or ".join(map(str, numbers.members))
    return bounds.show(numbers.bounds) + (" except 0" if numbers.sign == "≠0" else "")


def truth_in_brief(fact: Fact) -> str:
    numbers = None if fact.unknown else fact.numbers
    return (
        "false or true"
        if not numbers or (numbers.has_zero and numbers.step)
        else "false"
        if numbers.has_zero
        else "true"
    )


def beyond_interval(numbers: Numbers) -> tuple[str, str] | None:
    """A label and what the numbers have in common, if their interval and sign do not tell."""
    if numbers.members:
        has_gaps = len(numbers.members) <= numbers.high - numbers.low
        return ("one of", ", ".join(map(str, numbers.members))) if has_gaps else None
    if numbers.step == 2:
        return "parity", "odd" if numbers.offset else "even"
    if numbers.step > 2:
        return "congruence", f"≡ {numbers.offset} (mod {numbers.step})"
    return None


def shape_in_words(shape: Shape) -> str:
    last = shape.fewest if shape.most == inf else shape.most
    cells = f"{last} {'cell' if last == 1 else 'cells'}"
    if shape.most == inf:
        cells = f"at least {cells}"
    elif shape.fewest < shape.most:
        cells = f"{shape.fewest} to {cells}"
    what = f"a list of {cells} that runs into a cycle" if shape.kind == "lasso" else f"a {shape.kind} of {cells}"
    ending = ", ending in null" if shape.kind.endswith("list") else ""
    return f"It {'is null, or ' if shape.may_be_null else ''}leads to {what}{ending}."


def fact_in_brief(snapshot: Snapshot, unit: Unit, fact: Fact, depth: int = 0) -> str:
    """A value on one line: `[0, 9]`, `→ x or null`, `{size: 3}`."""
    if fact.unknown:
        return "anything"
    choices = [numbers_in_brief(fact.numbers)] if fact.numbers else []
    if fact.places:
        choices.append(f"→ {', '.join(name for name, _ in named_places(snapshot, unit, fact))}")
    choices += fact.functions
    if fact.length:
        held = fact.elements and depth < _MAX_RECORD_DEPTH and fact_in_brief(snapshot, unit, fact.elements, depth + 1)
        choices.append(f"[{numbers_in_brief(fact.length)} of {held or '…'}]" if fact.length.high else "[]")
    if fact.fields and depth < _MAX_RECORD_DEPTH:
        fields = [
            f"{name}: {fact_in_brief(snapshot, unit, fact.fields[name], depth + 1)}" for name in sorted(fact.fields)
        ]
        choices.append(f"{{{', '.join(fields)}}}")
    elif fact.fields:
        choices.append("{…}")
    flags = {"null": fact.null, "dangling": fact.dangling, "uninitialized": fact.uninitialized}
    return " or ".join(choices + [word for word, holds in flags.items() if holds]) or "{}"
