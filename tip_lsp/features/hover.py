"""Hover: first what holds over all executions, then, below a rule, whatever else helps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analyses.lattices import bounds
from analyses.semantics.program import Unit
from analyses.semantics.types.terms import INT
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.solvers.unification import Term
from analyses.syntax import tree
from analyses.syntax.contracts import START
from analyses.text import Span
from analyses.values.queries import ANY, ContextFact, Fact
from tip_lsp.features.contracts import marked_comment_at, promises, read
from tip_lsp.features.endings import loop_ending, recursion_ending
from tip_lsp.features.heap import allocation, sharing
from tip_lsp.features.markdown import paragraph
from tip_lsp.features.phrases import (
    beyond_interval,
    comment_above,
    fact_in_brief,
    named_places,
    one_line,
    only_numbers,
    shape_in_words,
    shortened,
    truth_in_brief,
)
from tip_lsp.features.subjects import Subject, subject_at
from tip_lsp.features.symbols import Field, FunctionSymbol, Quantified, VariableSymbol, occurrence_at
from tip_lsp.features.targets import name_span

MAX_ROWS = 8
MAX_FIELDS = 12
_MAX_CALL_CHARACTERS = 40
_MAX_ROW_CHARACTERS = 100

_ANYTHING = Fact(None, (), False, False, (), {}, uninitialized=False, unknown=True)

_NEVER_RUNS = "Unreachable: this code never runs."
_NEVER_ENDS = "It never has a value: no run gets past it."
_NEVER_STORED = "Nothing is assigned here: no run gets to the end of this statement."
_NOT_ANALYSED = "The values of this function are unknown: their analysis stopped early."
_SECOND_DEFINITION = "The values of this function are unknown: an earlier one has its name."
_OVER_ITS_LIFE = "These are all the values that it ever holds."
_INVARIANT = "The invariant holds before the first round, and after each."
_NO_INVARIANT = "No invariant was found for this loop."
_AT_ENTRY = "These are its values when the function is entered."
_ONCE_HELD = "These are its values once the contracts here have held."
_NEVER_HELD = "It never holds a value."
_NEVER_ASSIGNED = "Nothing has been assigned to it here."


@dataclass(frozen=True, slots=True)
class Hover:
    span: Span
    text: str


@dataclass(frozen=True, slots=True)
class _Page:
    """Writes the parts of a hover in one format."""

    snapshot: Snapshot
    unit: Unit
    markdown: bool
    uri: str | None

    def heading(self, text: str) -> str:
        return f"```tip\n{text}\n```" if self.markdown else text

    def code(self, text: str, target: Span | None = None) -> str:
        if not self.markdown:
            return text
        if target is None or self.uri is None:
            return f"`{text}`"
        line, column = self.snapshot.lines.position(target.start)
        return f"[`{text}`]({self.uri}#L{line + 1},{column + 1})"

    def prose(self, text: str) -> str:
        return paragraph(text) if self.markdown else text

    def lines(self, markdown: list[str]) -> list[str]:
        return markdown if self.markdown else [line.replace("`", "") for line in markdown]

    def value(self, fact: Fact) -> str:
        return self.code(shortened(fact_in_brief(self.snapshot, self.unit, fact), _MAX_ROW_CHARACTERS))


def hover(snapshot: Snapshot, offset: int, *, markdown: bool = True, uri: str | None = None) -> Hover | None:
    """With the document's `uri`, variables, cells and functions in Markdown link to their places."""
    comment, unit = marked_comment_at(snapshot, offset), snapshot.program.unit_at(offset)
    if comment and unit and offset > comment.start and START.match(snapshot.text, comment.start):
        return _in_contract(_Page(snapshot, unit, markdown, _link_base(uri)), comment, offset)
    subject = subject_at(snapshot, offset)
    if subject is None:
        return _about_loop(snapshot, offset, markdown)
    page = _Page(snapshot, subject.unit, markdown, _link_base(uri))
    facts, details = _about_function(page, subject, subject.function) if subject.function else _about(page, subject)
    if subject.function and facts != [_NEVER_RUNS]:
        facts += page.lines(recursion_ending(snapshot, subject.function) + allocation(snapshot, subject.function))
    if contracts := _contracts(snapshot, subject):
        details = [page.heading("\n".join(contracts)), *details]
    if subject.function and (remark := comment_above(snapshot, subject.function)):
        details = [page.prose(remark), *details]
    text = "\n".join([page.heading(f"{subject.label}: {subject.type}"), *facts])
    return Hover(subject.span, "\n\n---\n".join([text, "\n\n".join(details)]) if details else text)


def _contracts(snapshot: Snapshot, subject: Subject) -> list[str]:
    """Those of a function, or of the targets of a call."""
    if function := subject.function:
        return [*promises(snapshot, [function.name])] if snapshot.program.functions[function.name] == function else []
    call = _call_of(subject) if snapshot.program.contracts else None
    targets = snapshot.values.targets(subject.unit, call) if call else ()
    return [*promises(snapshot, targets, named=len(targets) > 1)]


def _in_contract(page: _Page, comment: Span, offset: int) -> Hover | None:
    """A name in a contract has no values of its own, so it gets those of a place in the code."""
    snapshot, unit, values, types = page.snapshot, page.unit, page.snapshot.values, page.snapshot.types
    contract = read(snapshot.text, comment, unit)
    touched = [i for i, x in enumerate(contract.tokens) if x.span.touches(offset) and x.text.isidentifier()]
    if not touched:
        return None
    token, scope = contract.tokens[touched[0]], contract.scopes[touched[0]]
    occurrence, fact, details = occurrence_at(snapshot, token.start), None, []
    match occurrence and occurrence.symbol:
        case None if contract.is_result(touched[0]):
            found, fact = types.of_function(unit).result, values.at(unit, unit.tree.result.value)
        case VariableSymbol(declaration=declaration):
            found = types.of_variable(unit, token.text)
            if scope.is_at_entry and declaration in unit.tree.parameters:
                fact, details = values.at(unit, declaration), [_AT_ENTRY]
            for each in () if scope.is_at_entry else unit.resolved.parsed.contracts:
                is_in_for = isinstance(each.subject, tree.ForLoop) and each.keyword in ("invariant", "decreases")
                if unit.span(each).start == comment.start and not (each.at_end or is_in_for):
                    fact, details = values.variable(unit, each.subject, token.text), [_ONCE_HELD]
            if not fact and declaration not in unit.tree.parameters:
                fact, details = values.at(unit, declaration), [_OVER_ITS_LIFE]
        case Field(record=record) if record and token.text in record.fields:
            found = record.fields[token.text]
        case FunctionSymbol(unit=function):
            found = types.of_function(function)
        case Quantified():
            found = Type(Term(INT))
        case _:
            return None
    facts = [*_facts(page, found.kind, fact or _ANYTHING, (), found.target.kind)] if fact or found.kind == INT else []
    text = "\n".join([page.heading(f"{token.text}: {found}"), *facts])
    return Hover(token.span, "\n\n---\n".join([text, *details]) if fact and facts else text)


def _about_loop(snapshot: Snapshot, offset: int, markdown: bool) -> Hover | None:
    """On the keyword `while` or `for`."""
    unit = snapshot.program.unit_at(offset)
    loop = unit and tree.path_to(unit.tree, offset - unit.start)[-1]
    word = "while" if isinstance(loop, tree.While) else "for"
    if not (unit and isinstance(loop, tree.While | tree.ForLoop) and unit.source(loop).startswith(word)):
        return None
    keyword = Span(unit.start + loop.start, unit.start + loop.start + len(word))
    if not (keyword.touches(offset) and snapshot.values.knows(unit)):
        return None
    page = _Page(snapshot, unit, markdown, None)
    inside = unit.source(loop.condition) if isinstance(loop, tree.While) else f"{unit.source(loop.target)} : …"
    lines = [page.heading(f"{word} ({one_line(inside, _MAX_ROW_CHARACTERS)})")]
    if not snapshot.values.reaches(unit, loop):
        return Hover(keyword, "\n".join([*lines, _NEVER_RUNS]))
    ending = page.lines(loop_ending(snapshot, unit, loop))
    lines += _listing("invariant", [page.code(str(each)) for each in snapshot.values.invariant(unit, loop)], None)
    return Hover(keyword, "\n\n---\n".join(["\n".join(lines + ending), _INVARIANT if lines[1:] else _NO_INVARIANT]))


def _link_base(uri: str | None) -> str | None:
    """Only a file can be opened at a line. What would end a Markdown link is percent-encoded."""
    if uri is None or not uri.startswith("file:"):
        return None
    return uri.translate({ord(character): f"%{ord(character):02X}" for character in " \t\r\n()<>\\`#"})


def _about(page: _Page, subject: Subject) -> tuple[list[str], list[str]]:
    """The lines of the first section, and the paragraphs of the second."""
    values, unit, kind = page.snapshot.values, subject.unit, subject.type.kind
    if not values.knows(unit):
        is_first = page.snapshot.program.functions[unit.name].start == unit.start
        return [*_facts(page, kind, _ANYTHING)], [_NOT_ANALYSED if is_first else _SECOND_DEFINITION]
    if _is_local_declaration(subject) and _is_in_broken_statement(unit, subject.label):
        return [*_facts(page, kind, _ANYTHING)], []
    fact = values.at(unit, subject.node)
    if fact is not None:
        details = [*_details(page, kind, fact), *_by_call(page, "By call:", values.by_context(unit, subject.node))]
        if _is_local_declaration(subject) and not fact.unknown:
            details.append(_OVER_ITS_LIFE)
        relations = [page.code(str(each)) for each in values.relations(unit, subject.node)]
        if kind == "pointer" and isinstance(subject.node, tree.Expr) and (shape := values.shape(unit, subject.node)):
            details.insert(0, shape_in_words(shape))
        facts = [*_facts(page, kind, fact, relations, subject.type.target.kind if kind == "array" else "")]
        if kind in ("pointer", "array") and isinstance(subject.node, tree.Name):
            facts += page.lines(sharing(page.snapshot, unit, subject.node))
        return facts, details + _call_result(page, subject)
    if _is_declaration(subject):
        is_first = unit.resolved.variables[subject.label] is subject.node
        return [], [_NEVER_HELD] if is_first and _is_local_declaration(subject) else []
    if _never_runs(page.snapshot, subject):
        return [_NEVER_RUNS], []
    if _is_only_named(subject):
        return [*_facts(page, kind, _ANYTHING)], []
    if _is_assigned(subject):
        return [_NEVER_STORED], []
    return [_NEVER_ENDS if values.reaches(unit, subject.node) else _NEVER_RUNS], []


def _about_function(page: _Page, subject: Subject, function: Unit) -> tuple[list[str], list[str]]:
    values = page.snapshot.values
    if not _is_declaration(subject) and _never_runs(page.snapshot, subject):
        return [_NEVER_RUNS], []
    if _call_of(subject):
        return [], _call_result(page, subject)
    # With a syntax error, such as an early `return`, the last `return` may not tell everything.
    if not values.knows(function) or function.resolved.parsed.findings:
        return [], []
    page = _Page(page.snapshot, function, page.markdown, page.uri)
    result = function.tree.result.value
    if (fact := values.at(function, result)) is None:
        return [], ["It never returns."]
    return [], [f"Returns {page.value(fact)}", *_by_call(page, "By call:", values.by_context(function, result))]


def _facts(page: _Page, kind: str, fact: Fact, relations: Sequence[str] = (), element_kind: str = "") -> Iterator[str]:
    """The type decides which lines apply. In a `poly` function it may be open, and then the values decide."""
    numbers = fact.numbers
    if kind == "int" and (fact.unknown or (numbers is None and _has_value(fact))):
        numbers = ANY
    open_type = kind == "unknown" and not fact.unknown
    if numbers and (kind == "int" or open_type):
        yield f"- interval: {page.code(bounds.show(numbers.bounds))}"
        yield f"- sign: {page.code(numbers.sign)}"
        if numbers.constant is not None and (kind == "int" or only_numbers(fact)):
            yield f"- constant: {page.code(str(numbers.constant))}"
    if kind == "bool" and numbers and not fact.unknown and (numbers.constant == 0 or not numbers.has_zero):
        yield f"- constant: {page.code('false' if numbers.has_zero else 'true')}"
    if kind == "array" or (open_type and fact.length):
        yield from _about_array(page, fact, element_kind)
    yield from _listing("relations", [*relations], None)
    if kind == "pointer" or open_type:
        cells = [page.code(name, place.span) for name, place in named_places(page.snapshot, page.unit, fact)]
        cells += [page.code(word) for word, holds in (("null", fact.null), ("dangling", fact.dangling)) if holds]
        yield from _listing("points to", cells, "an unknown cell" if fact.unknown else None)
    if kind == "function" or open_type:
        functions = [page.code(name, name_span(page.snapshot, name)) for name in sorted(fact.functions)]
        yield from _listing("may call", functions, "an unknown function" if fact.unknown else None)
    if fact.uninitialized:
        yield "- may be uninitialized"


def _about_array(page: _Page, fact: Fact, element_kind: str) -> Iterator[str]:
    if not _has_value(fact):
        return
    low, high = fact.length.bounds if fact.length and not fact.unknown else ANY.bounds
    yield f"- length: {page.code(bounds.show((max(low, 0), high)))}"
    elements = _ANYTHING if fact.unknown else fact.elements
    if elements and element_kind == "int":
        known = elements.numbers if elements.numbers and not elements.unknown else ANY
        yield f"- elements: {page.code(bounds.show(known.bounds))}"
    elif elements and element_kind == "bool":
        yield f"- elements: {page.code(truth_in_brief(elements))}"
    elif elements:
        yield f"- elements: {page.value(elements)}"


def _listing(key: str, entries: list[str], last: str | None) -> Iterator[str]:
    if entries or last:
        yield f"- {key}: {', '.join([*entries, last] if last else entries)}"


def _has_value(fact: Fact) -> bool:
    parts = fact.numbers, fact.places, fact.null, fact.dangling, fact.functions, fact.fields, fact.length, fact.unknown
    return any(parts) or not fact.uninitialized


def _details(page: _Page, kind: str, fact: Fact) -> Iterator[str]:
    if fact.unknown:
        return
    if not _has_value(fact):
        yield _NEVER_ASSIGNED
    if fact.numbers and kind in ("int", "unknown") and (more := beyond_interval(fact.numbers)):
        yield f"{more[0].capitalize()}: {page.code(more[1])}"
    if fact.fields and kind in ("record", "unknown"):
        names = sorted(fact.fields)
        rows = [f"{page.code(name)}: {page.value(fact.fields[name])}" for name in names[:MAX_FIELDS]]
        yield _rows("Fields:", rows, len(names))


def _by_call(page: _Page, title: str, contexts: list[ContextFact]) -> list[str]:
    if all(context.fact == contexts[0].fact for context in contexts[1:]):
        return []
    shown = [page.value(context.fact) for context in contexts[:MAX_ROWS]]
    if shown == shown[:1] * len(contexts):
        return []  # They differ only in what a row leaves out.
    rows = [f"{_call_name(page, context)}: {value}" for context, value in zip(contexts, shown, strict=False)]
    return [_rows(title, rows, len(contexts))]


def _call_name(page: _Page, context: ContextFact) -> str:
    if context.call is None:
        return "the start of the program" if page.unit.name == "main" else "an unknown caller"
    calls = [context.call, *context.outer_calls]
    text, lines = page.snapshot.text, page.snapshot.lines
    chain = " from ".join(
        page.code(one_line(text[call.start : call.end], _MAX_CALL_CHARACTERS), call) for call in calls
    )
    return f"{chain} (line {lines.line_of(calls[-1].start) + 1})"


def _rows(title: str, rows: list[str], total: int) -> str:
    rest = [f"and {total - len(rows)} more"] if total > len(rows) else []
    return "\n- ".join([title, *rows, *rest])


def _call_of(subject: Subject) -> tree.Call | None:
    parent = subject.path[-2]
    return parent if isinstance(parent, tree.Call) and parent.callee is subject.node else None


def _call_result(page: _Page, subject: Subject) -> list[str]:
    values, call = page.snapshot.values, _call_of(subject)
    if call is None or not values.knows(subject.unit):
        return []
    fact = values.at(subject.unit, call)
    if fact is None:
        return ["This call never returns."]
    contexts = values.by_context(subject.unit, call)
    return [
        f"This call returns {page.value(fact)}",
        *_by_call(page, f"By call of {page.code(page.unit.name)}:", contexts),
    ]


def _is_local_declaration(subject: Subject) -> bool:
    return isinstance(subject.path[-2], tree.VarDeclaration)


def _is_declaration(subject: Subject) -> bool:
    return isinstance(subject.path[-2], tree.Function | tree.VarDeclaration)


def _is_assigned(subject: Subject) -> bool:
    parent = subject.path[-2]
    return isinstance(parent, tree.Assign | tree.DerivedStmt) and parent.target is subject.node


def _is_in_broken_statement(unit: Unit, variable: str) -> bool:
    nodes = tree.walk(unit.tree) if unit.resolved.parsed.findings else ()
    return any(name.name == variable for node in nodes if isinstance(node, tree.BrokenStmt) for name in node.names)


def _never_runs(snapshot: Snapshot, subject: Subject) -> bool:
    statement = next(node for node in reversed(subject.path) if isinstance(node, tree.Stmt))
    return snapshot.values.knows(subject.unit) and not snapshot.values.reaches(subject.unit, statement)


def _is_only_named(subject: Subject) -> bool:
    """Whether the subject is a place that is not read here: `x` in `&x`, `r` in `r.f = 1`, a name in broken code."""
    depth = len(subject.path) - 1
    while isinstance(subject.path[depth - 1], tree.FieldAccess):
        depth -= 1
    parent, place = subject.path[depth - 1 : depth + 1]
    if isinstance(parent, tree.Assign):
        return place is parent.target and not _is_assigned(subject)
    return isinstance(parent, tree.AddressOf | tree.BrokenExpr | tree.BrokenStmt)
