"""The fixes for syntax errors that need more than the parser knows: types, and the rest of the file."""

import re
from collections.abc import Iterator, Sequence

from analyses.findings import Diagnostic, Edit, Fix
from analyses.semantics.program import Unit
from analyses.snapshot import Analyzer, Snapshot
from analyses.syntax import tree
from analyses.syntax.assignment import unassigned_locals
from analyses.syntax.formatter import INDENT, format_part
from analyses.syntax.fragments import sole_fragment, whole_program
from analyses.syntax.layout import insertion, newline_of, replacing, statement_after
from analyses.syntax.mistakes import Mistake
from analyses.syntax.rewriting import terminator
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.condition_fixes import for_connective
from tip_lsp.features.restructuring import fresh_name
from tip_lsp.features.return_fixes import for_early_return
from tip_lsp.features.variable_fixes import declaring, default_result, first_value, new_cell

_STATEMENT_CONTRACT = re.compile(r"//@[ \t]*(?:invariant|decreases|assert|assume)\b")


def for_mistake(snapshot: Snapshot, unit: Unit, path: Sequence[Node], span: Span) -> Iterator[Fix]:
    """`span` is that of a syntax error, and `path` leads to it. Spans are relative to the function."""
    for finding in unit.resolved.parsed.findings:
        if finding.span != span:
            continue
        word = unit.resolved.parsed.text[span.start : span.end]
        match finding.mistake:
            case Mistake.AND | Mistake.OR:
                broken = [index for index, node in enumerate(path) if isinstance(node, tree.BrokenExpr)]
                yield from for_connective(snapshot, unit, path[: broken[0] + 1]) if broken else ()
            case Mistake.EARLY_RETURN:
                yield from for_early_return(snapshot, unit)
            case Mistake.CALL_AS_STATEMENT:
                yield from _assigning_result(snapshot, unit, path)
            case Mistake.FOREIGN_CALL if word in snapshot.program.functions:
                yield from _assigning_result(snapshot, unit, path)
            case Mistake.UNFINISHED_FUNCTION | Mistake.UNCLOSED_BLOCK | Mistake.BARE_RETURN:
                value = default_result(snapshot, unit) or "0"
                yield from [_with(fix, "return 0", f"return {value}") for fix in finding.fixes]
            case Mistake.BARE_ALLOC if isinstance(node := path[-1], tree.BrokenExpr) and node.start == span.start:
                yield from [_with(fix, "alloc 0", new_cell(snapshot, unit, node)) for fix in finding.fixes]
            case _:
                yield from finding.fixes


def _with(fix: Fix, plain: str, fitting: str) -> Fix:
    """The parser offers 0 where a value is missing, but the program may need a pointer or a record."""
    edits = tuple(Edit(edit.span, edit.text.replace(plain, fitting)) for edit in fix.edits)
    return Fix(fix.title.replace(plain, fitting), edits)


def _assigning_result(snapshot: Snapshot, unit: Unit, path: Sequence[Node]) -> Iterator[Fix]:
    text, name = unit.resolved.parsed.text, fresh_name(snapshot, unit, "ignored")
    for call in [node for node in path if isinstance(node, tree.Discard)]:
        ending = [] if text.endswith(";", 0, call.end) else terminator(text, call.value.end)
        yield Fix(
            f"Assign the result to `{name}`", (declaring(unit, name), insertion(call.start, f"{name} = "), *ending)
        )


def for_fragment(snapshot: Snapshot, diagnostic: Diagnostic) -> Iterator[Fix]:
    """Wraps the statements in `main`. An integer that they take for granted becomes a parameter."""
    text, fragment = snapshot.text, sole_fragment(snapshot.program.pieces)
    if fragment is None or fragment.start != diagnostic.span.start:
        return
    whole = whole_program(text)
    _, program, types = Analyzer().read(whole.text, snapshot.dialect, Watch())
    if (main := program.functions.get("main")) is None:
        return

    def is_added(node: Node) -> bool:
        return any(start <= main.start + node.start < end for start, end in whole.added)

    new = [name for name, declaration in main.resolved.variables.items() if is_added(declaration)]
    unassigned = unassigned_locals(main.tree)
    assumed = {name: types.of_variable(main, name) for name in new if name in unassigned}
    parameters = [name for name, kind in assumed.items() if kind.kind in ("int", "unknown")]
    variables = [name for name in new if name not in parameters]
    values = {name: first_value(main, name, kind) for name, kind in assumed.items() if name not in parameters}
    newline = newline_of(text)
    opening = next(end - main.start for start, end in whole.added if start == main.span(main.tree).start)
    split = fragment.start + (*main.tree.body, main.tree.result)[0].start - opening
    # The contracts of the first statement go with it.
    inner = _STATEMENT_CONTRACT.search(main.resolved.parsed.text, 0, main.tree.start)
    first = fragment.start - (main.tree.start - inner.start() if inner else 0)
    end = statement_after(text + newline, fragment.end, newline, "").span.start
    lines = [
        f"main({', '.join(parameters)}) {{",
        f"var {', '.join(variables)};" * bool(variables),
        text[fragment.start : split]
        + "".join(f"{name} = {value}; " for name, value in values.items() if value)
        + text[first : fragment.start]
        + text[split:end],
        "return 0;" * is_added(main.tree.result),
        "}",
    ]
    code = newline.join(filter(None, lines))
    yield replacing("Wrap the statements in `main`", Span(first, end), format_part(code, Span(0, len(code)), INDENT))
