"""Rename. It refuses whatever would change the meaning of a name."""

import re
from itertools import chain

from analyses.findings import Edit
from analyses.semantics.specification import RESULT
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax.contracts import contract_comments, tokens_of
from analyses.syntax.grammar import SHADOWABLE
from analyses.syntax.parser import Parser
from analyses.syntax.tokens import scan
from analyses.syntax.tree import KEYWORDS
from analyses.watch import Watch
from tip_lsp.features.contracts import marked_comment_at
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.phrases import one_line
from tip_lsp.features.symbols import (
    Field,
    FunctionSymbol,
    Occurrence,
    Quantified,
    Symbol,
    Undefined,
    VariableSymbol,
    contracts_in,
    occurrence_at,
    occurrences_in,
    occurrences_named,
    occurrences_of,
    records_of,
)

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_QUOTED_CHARACTERS = 40


def prepare_rename(snapshot: Snapshot, offset: int) -> Occurrence | None:
    """The name that would be renamed; None if there is none at the cursor."""
    occurrence = occurrence_at(snapshot, offset)
    if occurrence is None:
        return None
    symbol = occurrence.symbol
    if isinstance(symbol, Undefined):
        raise RequestFailed(f"`{symbol.name}` is not declared, so there is nothing to rename.")
    if isinstance(symbol, Field) and symbol.record is None and _is_ambiguous(snapshot, symbol):
        raise RequestFailed(f"Mend the error here first: it is unclear which record's `{symbol.name}` this is.")
    return occurrence


def rename(snapshot: Snapshot, offset: int, name: str) -> list[Edit]:
    occurrence = prepare_rename(snapshot, offset)
    if occurrence is None:
        raise RequestFailed("Only a variable, a function or a field can be renamed.")
    symbol = occurrence.symbol
    if name == symbol.name:
        return []
    occurrences = occurrences_of(snapshot, symbol)
    objection = _invalid(snapshot, symbol, name) or _clash(snapshot, symbol, occurrences, name)
    if objection := objection or _in_contracts(snapshot, symbol, occurrences, name):
        raise RequestFailed(objection)
    return [Edit(each.span, name) for each in occurrences]


def caution(snapshot: Snapshot, offset: int, name: str) -> str | None:
    """What the user should know about a rename that is allowed."""
    occurrence = occurrence_at(snapshot, offset)
    if occurrence and isinstance(occurrence.symbol, FunctionSymbol) and occurrence.symbol.name == "main" != name:
        return (
            f"A run starts at `main`. With that renamed to `{name}`, the program cannot run until it has a new `main`."
        )
    return None


def _is_ambiguous(snapshot: Snapshot, field: Field) -> bool:
    named = [each for each in occurrences_named(snapshot, field.name) if isinstance(each.symbol, Field)]
    return len(occurrences_of(snapshot, field)) < len(named)


def _invalid(snapshot: Snapshot, symbol: Symbol, name: str) -> str | None:
    if not name:
        return "The new name is empty."
    if not _NAME.fullmatch(name):
        quoted = one_line(name, _QUOTED_CHARACTERS)
        return f"`{quoted}` is not a name: use letters, digits and `_`, and do not start with a digit."
    if name in KEYWORDS:
        return f"`{name}` is a keyword, so it cannot be a name."
    tokens = chain(scan(snapshot.text), *[tokens_of(snapshot.text, each) for each in contract_comments(snapshot.text)])
    if name in SHADOWABLE and not isinstance(symbol, Field) and any(token.text == name for token in tokens):
        return f"This file already has `{name}`, which would come to mean what is now `{symbol.name}`."
    # The parser takes some words of other languages, such as `for`, as a learner's mistake.
    header = f"{name}()" if isinstance(symbol, FunctionSymbol) else f"f({name})"
    trial = f"{header} {{ {name} = {name}(); return {name}; }}"
    if any(parsed.findings for _, parsed in Parser().parse(trial, snapshot.reading, Watch())):
        return f"`{name}` would be read as a keyword here, so it cannot be this name."
    return None


def _clash(snapshot: Snapshot, symbol: Symbol, occurrences: list[Occurrence], name: str) -> str | None:
    if isinstance(symbol, Field):
        return _field_clash(snapshot, occurrences, name)
    if name in snapshot.program.functions:
        return f"There is already a function `{name}`."
    is_local = isinstance(symbol, VariableSymbol | Quantified)
    in_scope = occurrences_in(snapshot, symbol.unit, name) if is_local else occurrences_named(snapshot, name)
    for span, other, _ in in_scope:
        line = snapshot.lines.line_of(span.start) + 1
        if isinstance(other, VariableSymbol):
            return f"`{other.unit.name}` already has a variable `{name}`, on line {line}."
        if isinstance(other, Undefined):
            return f"The undeclared `{name}` on line {line} would come to mean what is now `{symbol.name}`."
    return None


def _in_contracts(snapshot: Snapshot, symbol: Symbol, occurrences: list[Occurrence], name: str) -> str | None:
    """A `forall` and `result` hide other names. A field that is left behind would make its contract invalid."""
    renamed = {each.span for each in occurrences}
    if isinstance(symbol, Field):
        for span, other, _ in occurrences_named(snapshot, symbol.name):
            if other == Field(symbol.name, None) and span not in renamed and marked_comment_at(snapshot, span.start):
                line = snapshot.lines.line_of(span.start) + 1
                return f"It is unclear which record's `{symbol.name}` the contract on line {line} means."
        return None
    for unit in snapshot.program.units if isinstance(symbol, FunctionSymbol) else [symbol.unit]:
        for contract in contracts_in(snapshot, unit, symbol.name):
            for token, scope in zip(contract.tokens, contract.scopes, strict=False):
                line, outer = snapshot.lines.line_of(token.start) + 1, scope.bound.get(symbol.name)
                if token.span in renamed and name == RESULT and scope.has_result:
                    return f"In the contract on line {line}, `result` means the value returned."
                is_hidden = token.text == name and outer and outer.span in renamed
                if name in scope.bound and (token.span in renamed or is_hidden):
                    return f"The `forall` on line {line} already has a variable `{name}`."
    return None


def _field_clash(snapshot: Snapshot, occurrences: list[Occurrence], name: str) -> str | None:
    records: set[Type] = set()
    for _, field, _ in occurrences:
        if isinstance(field, Field) and field.record not in records:
            records |= records_of(snapshot, field)
    if any(name in record.fields for record in records):
        return f"This record already has a field `{name}`."
    for span, other, _ in occurrences_named(snapshot, name):
        if isinstance(other, Field) and other.record in records:
            line = snapshot.lines.line_of(span.start) + 1
            return f"The absent field `{name}` on line {line} would come to mean this field."
    return None
