"""Completion: what may be written at the cursor, the likeliest first."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

from analyses.findings import Edit
from analyses.semantics.program import Unit
from analyses.semantics.specification import RESULT
from analyses.semantics.types.view import Type, show_together
from analyses.snapshot import Dialect, Snapshot
from analyses.syntax import tree
from analyses.syntax.contracts import MARKER, START
from analyses.syntax.layout import next_token
from analyses.syntax.tokens import TokenKind, comments
from analyses.text import LINE_END, Span
from tip_lsp.features.contracts import marked_comment_at, read
from tip_lsp.features.cursor import BracketRole, Cursor, cursor_at, expects_operand, open_call
from tip_lsp.features.fragments import operand_before, receiver_type
from tip_lsp.features.symbols import Field, occurrence_at, occurrences_in, occurrences_of


class Sort(StrEnum):
    VARIABLE = auto()
    FUNCTION = auto()
    FIELD = auto()
    KEYWORD = auto()
    SNIPPET = auto()


@dataclass(frozen=True, slots=True)
class Completion:
    label: str
    sort: Sort
    detail: str = ""
    snippet: str | None = None
    """What to insert in place of `label`, where the editor knows snippets."""
    edits: tuple[Edit, ...] = ()
    """To be made elsewhere as well."""


@dataclass(frozen=True, slots=True)
class Completions:
    word: Span
    """What each of them replaces."""
    items: Sequence[Completion]


def _keyword(word: str, snippet: str | None = None) -> Completion:
    return Completion(word, Sort.KEYWORD, snippet=snippet)


_VAR = _keyword("var", "var $1;")
_ELSE = _keyword("else", "else {\n\t$0\n}")
_STATEMENTS = (
    _keyword("if", "if ($1) {\n\t$0\n}"),
    _keyword("while", "while ($1) {\n\t$0\n}"),
    _keyword("output", "output $1;"),
    _keyword("return", "return $1;"),
    _keyword("error", "error $1;"),
    Completion("ifelse", Sort.SNIPPET, "if with an else branch", "if ($1) {\n\t$2\n} else {\n\t$0\n}"),
    Completion(
        "for", Sort.SNIPPET, "counting while loop", "${1:i} = 0;\nwhile (${2:n} > $1) {\n\t$0\n\t$1 = $1 + 1;\n}"
    ),
    Completion(
        "walk", Sort.SNIPPET, "loop over a linked list", "while (${1:node} != null) {\n\t$0\n\t$1 = (*$1).${2:next};\n}"
    ),
    Completion("check", Sort.SNIPPET, "stop the run if a condition holds", "if (${1:condition}) error ${2:1};"),
)
_ASSERT = _keyword("assert", "assert $1;")
_OPERANDS = (_keyword("alloc", "alloc $0"), _keyword("input"), _keyword("null"))
_SIP_LOOPS = (
    _keyword("for", "for (${1:i} : ${2:0} .. ${3:n}) {\n\t$0\n}"),
    Completion("foreach", Sort.SNIPPET, "loop over an array", "for (${1:x} : ${2:array}) {\n\t$0\n}"),
)
_SIP_OPERANDS = (_keyword("true"), _keyword("false"), _keyword("not"))
_FUNCTION = Completion("function", Sort.SNIPPET, "a new function", "${1:name}($2) {\n\t$0\n\treturn ${3:0};\n}")
_MAIN = Completion("main", Sort.SNIPPET, "where the program starts", "main() {\n\t$0\n\treturn 0;\n}")
_IN_CONTRACTS = (
    _keyword("old", "old($1)"),
    _keyword("length", "length($1)"),
    _keyword("forall", "forall (${1:k} : ${2:0} .. ${3:n}) $0"),
    _keyword("null"),
)

_FIRST_WORD = re.compile(rf"{MARKER}[ \t]*(\w*)")
_LOOP = re.compile(r"(?:while|for)\b")
_CALLED = re.compile(r"[ \t]*\(")
_REST_IS_BLANK = re.compile(r"[ \t]*(?://|\}|[\r\n]|\Z)")


def completions(snapshot: Snapshot, offset: int) -> Completions:
    if (comment := marked_comment_at(snapshot, offset)) and offset > comment.start:
        return _in_contract(snapshot, comment, offset)
    cursor = cursor_at(snapshot, offset)
    if cursor is None or snapshot.text[cursor.word.start : offset][:1].isdigit():
        return Completions(Span(offset, offset), ())
    return Completions(cursor.word, [*_items(snapshot, cursor)])


def _in_contract(snapshot: Snapshot, comment: Span, offset: int) -> Completions:
    text, unit, word = snapshot.text, snapshot.program.unit_at(offset), Span(offset, offset)
    first = _FIRST_WORD.match(text, comment.start)
    if first and comment.start + len(MARKER) <= offset <= first.end():
        words = ["requires", "ensures", "decreases"]
        if unit and unit.tree.body_start < offset - unit.start < unit.tree.end:
            words = ["invariant", "decreases"] * bool(_LOOP.match(text, next_token(text, comment.start)))
            words += ["assert", "assume"]
        return Completions(Span(*first.span(1)) if offset >= first.start(1) else word, [*map(_keyword, words)])
    inside = comment.start + len(MARKER)
    if not (unit and START.match(text, comment.start)) or offset < inside:
        return Completions(word, ())
    if any(x.end == offset - inside for x in comments(text[inside:offset])):
        return Completions(word, ())
    contract = read(text, comment, unit)
    tokens = [token for token in contract.as_code(unit) if token.start < offset]
    if tokens and tokens[-1].end >= offset and re.match(r"\w", tokens[-1].text):
        word = tokens.pop().span
    cursor, scope = Cursor(unit, tokens, word, (), None), contract.scopes[len(tokens)]
    if text[word.start : offset][:1].isdigit() or [token.text for token in tokens[-2:]] == ["forall", "("]:
        return Completions(word, ())
    if cursor.previous == ".":
        return Completions(word, [*_fields(snapshot, unit, cursor)])
    names = [each.name for each in unit.tree.parameters] if scope.is_at_entry else unit.resolved.variables
    types = {name: snapshot.types.of_variable(unit, name) for name in names}
    types |= {RESULT: snapshot.types.of_function(unit).result} if scope.has_result else {}
    shown = dict(zip(types, show_together([*types.values()]), strict=True)) | dict.fromkeys(scope.bound, "int")
    items = [Completion(name, Sort.VARIABLE, detail) for name, detail in shown.items()]
    return Completions(word, [*items, *_IN_CONTRACTS, *_SIP_OPERANDS * snapshot.is_sip])


def _items(snapshot: Snapshot, cursor: Cursor) -> Iterator[Completion]:
    unit = cursor.unit
    if unit is None:
        yield from _outside_bodies(snapshot, cursor)
    elif cursor.previous == ".":
        yield from _fields(snapshot, unit, cursor)
    elif cursor.brackets and cursor.brackets[-1].role is BracketRole.RECORD and cursor.previous in "{,":
        yield from _any_fields(snapshot, cursor)
    elif not _declares(snapshot, cursor):
        yield from _names(snapshot, unit, cursor)
        if _starts_statement(snapshot, cursor):
            yield from _statements(snapshot, unit, cursor)
        else:
            yield from (*_OPERANDS, *_sip_words(cursor)) if snapshot.is_sip else _OPERANDS


def _sip_words(cursor: Cursor) -> Sequence[Completion]:
    if expects_operand(cursor.tokens[-1]):
        return _SIP_OPERANDS
    inside = [token.text for token in cursor.tokens[cursor.brackets[-1].index :]] if cursor.brackets else [""]
    words = ["and", "or", *["of"] * (inside[0] == "["), *["by"] * (inside[0] == "(" and ".." in inside)]
    return [_keyword(word) for word in words]


def _outside_bodies(snapshot: Snapshot, cursor: Cursor) -> Sequence[Completion]:
    if cursor.brackets:
        return ()
    if cursor.previous == ")":
        return (_keyword("poly"),)
    return (_FUNCTION,) if "main" in snapshot.program.functions else (_MAIN, _FUNCTION)


def _on_new_line(snapshot: Snapshot, cursor: Cursor) -> bool:
    return not cursor.tokens or LINE_END.search(snapshot.text, cursor.tokens[-1].end, cursor.word.start) is not None


def _declares(snapshot: Snapshot, cursor: Cursor) -> bool:
    """Whether the cursor is in a `var` line, where the name is a new one."""
    if cursor.previous not in ("var", ",") and _on_new_line(snapshot, cursor):
        return False
    before_list = (token for token in reversed(cursor.tokens) if token.kind is not TokenKind.NAME and token.text != ",")
    return next((token.text == "var" for token in before_list), False)


def _starts_statement(snapshot: Snapshot, cursor: Cursor) -> bool:
    if (cursor.brackets and cursor.brackets[-1].role is not BracketRole.BLOCK) or expects_operand(cursor.tokens[-1]):
        return False
    if cursor.closed and cursor.closed.role is not BracketRole.BLOCK:
        follows_condition = cursor.tokens[cursor.closed.index - 1].text in ("if", "while", "for")
        return follows_condition or _on_new_line(snapshot, cursor)
    return cursor.previous in (";", "{", "}", "else") or _on_new_line(snapshot, cursor)


def _statements(snapshot: Snapshot, unit: Unit, cursor: Cursor) -> Iterator[Completion]:
    before = cursor.tokens[-1].end - unit.start
    keywords = [*_STATEMENTS, _ASSERT] if snapshot.dialect is Dialect.EXTENDED else [*_STATEMENTS]
    if snapshot.is_sip:
        keywords = [*[item for item in keywords if item.label != "for"], *_SIP_LOOPS]
    if not any(statement.end <= before for statement in unit.tree.body) and len(cursor.brackets) <= 1:
        keywords.insert(0, _VAR)
    if any(isinstance(node, tree.If) and node.then.end == before for node in tree.walk(unit.tree)):
        keywords.insert(0, _ELSE)
    if _REST_IS_BLANK.match(snapshot.text, cursor.word.end):
        yield from keywords
    else:
        yield from (_keyword(item.label) for item in keywords if item.sort is Sort.KEYWORD)


def _names(snapshot: Snapshot, unit: Unit, cursor: Cursor) -> list[Completion]:
    expected = _expected_type(snapshot, unit, cursor)
    wanted = expected.kind if expected else None
    variables = unit.resolved.variables
    types = [snapshot.types.of_variable(unit, name) for name in variables]
    ranked = [
        (found.kind != wanted, Completion(name, Sort.VARIABLE, shown))
        for name, found, shown in zip(variables, types, show_together(types), strict=True)
    ]
    as_value = wanted == "function" or _CALLED.match(snapshot.text, cursor.word.end)
    for name, function in snapshot.program.functions.items():
        if name not in variables:
            found = snapshot.types.of_function(function)
            holes = ", ".join(f"${{{number}:{p.name}}}" for number, p in enumerate(function.tree.parameters, 1))
            item = Completion(name, Sort.FUNCTION, str(found), None if as_value else f"{name}({holes})")
            ranked.append((wanted not in (found.kind, found.result.kind), item))
    return [item for _, item in sorted(ranked, key=lambda entry: entry[0])]


def _expected_type(snapshot: Snapshot, unit: Unit, cursor: Cursor) -> Type | None:
    """What the place of the cursor calls for, after `x =` and at the start of an argument."""
    if cursor.previous == "=" and len(cursor.tokens) > 2 and cursor.tokens[-3].text not in ("*", "."):
        return snapshot.types.of_variable(unit, cursor.tokens[-2].text)
    call = open_call(snapshot, cursor)
    if call and call.bracket is cursor.brackets[-1] and cursor.previous in "(,":
        parameters = call.type.parameters
        return parameters[call.bracket.commas] if call.bracket.commas < len(parameters) else None
    return None


def _fields(snapshot: Snapshot, unit: Unit, cursor: Cursor) -> Iterator[Completion]:
    dot = len(cursor.tokens) - 1
    operand = operand_before(cursor.tokens, dot)
    record = receiver_type(snapshot, unit, cursor.tokens, dot)
    edits: tuple[Edit, ...] = ()
    if record and record.kind == "pointer":
        start, end = operand[0].start, operand[-1].end
        record, edits = record.target, (Edit(Span(start, start), "(*"), Edit(Span(end, end), ")"))
    fields = {**record.fields} if record else {}
    if record and record.open:
        fields.pop(_half_typed_field(snapshot, cursor), None)
    for name, shown in zip(fields, show_together([*fields.values()]), strict=True):
        yield Completion(name, Sort.FIELD, shown, edits=edits)
    if operand and not fields and not edits and (record is None or record.kind in ("unknown", "record")):
        yield from _any_fields(snapshot, cursor)


def _half_typed_field(snapshot: Snapshot, cursor: Cursor) -> str:
    """An open record has every field that is written after its dot, also the one that is being completed."""
    rest = snapshot.text[cursor.word.start :]
    occurrence = occurrence_at(snapshot, len(snapshot.text) - len(rest.lstrip()))
    if occurrence and len(occurrences_of(snapshot, occurrence.symbol)) == 1:
        return occurrence.symbol.name
    return ""


def _any_fields(snapshot: Snapshot, cursor: Cursor) -> Iterator[Completion]:
    """Where the record is not known, any field of the file is a fair guess."""
    units = [unit for unit in snapshot.program.units if re.search("[.:]", unit.resolved.parsed.text)]
    found = [occurrence for unit in units for occurrence in occurrences_in(snapshot, unit)]
    names = {symbol.name for span, symbol, _ in found if isinstance(symbol, Field) and span != cursor.word}
    return (Completion(name, Sort.FIELD) for name in sorted(names))
