"""Guesses at what a check needs of its function's parameters. Only an analysis can tell whether they suffice."""

import re
from collections.abc import Iterator, Mapping

from analyses.checks.doubts import OPPOSITE
from analyses.findings import Diagnostic, Edit
from analyses.semantics.program import Unit
from analyses.semantics.specification import RESULT
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.contracts import free_names
from analyses.syntax.layout import apply
from analyses.syntax.rewriting import with_parents
from analyses.syntax.tokens import scan, single_spaced
from analyses.syntax.tree import Node

_MOST_CONDITIONS = 4
_LONGEST = 200
_UNKNOWN = "@"
"""Stands for a value that cannot be said in the parameters."""
_OLD = re.compile(r"\bold\((?:(\w+)\))?")
_EFFECTS = tree.Call | tree.Input | tree.Alloc | tree.ArrayOf | tree.ArrayLiteral


def conjuncts(node: Node) -> list[Node]:
    if isinstance(node, tree.Binary) and node.operator in ("&&", "and"):
        return conjuncts(node.left) + conjuncts(node.right)
    return [node]


def needs(snapshot: Snapshot, unit: Unit, warning: Diagnostic) -> list[str]:
    """Conditions in the words of a `requires`. A local variable stands for the first value that it is given."""
    span, parameters = warning.span.shifted(-unit.start), {each.name for each in unit.tree.parameters}
    nodes = [each for each in (*tree.walk(unit.tree), *unit.resolved.parsed.contracts) if each.span == span]
    if not nodes:
        return []
    names = {name: name if name in parameters else _UNKNOWN for name in unit.resolved.variables}
    for each in tree.walk(unit.tree):
        if isinstance(each, tree.Assign | tree.ForRange) and names.get(name := unit.source(each.target)) == _UNKNOWN:
            names[name] = _said(unit, each.value if isinstance(each, tree.Assign) else each.low, names)
    found = [each for node in nodes for each in _conditions(snapshot, unit, warning.code, node, names)]
    found = [x for x in found if _UNKNOWN not in x and any(token.text in parameters for token in scan(f"{x};"))]
    found = [_OLD.sub(lambda old: old[1] or "(", each) for each in found]
    return [*dict.fromkeys(found)][:_MOST_CONDITIONS]


def _conditions(snapshot: Snapshot, unit: Unit, code: str, node: Node, names: Mapping[str, str]) -> Iterator[str]:
    def said(part: Node) -> str:
        text = _said(unit, part, names)
        return text if isinstance(part, tree.Binary) and part.operator in tree.ARITHMETIC else _grouped(text, "+-*/%")

    around = tree.path_to(unit.tree, node.start)
    match code, node:
        case "division-by-zero", tree.Binary():
            yield f"{said(node.right)} != 0"
        case "null-dereference", tree.Deref():
            yield f"{said(node.pointer)} != null"
        case "negative-length", tree.ArrayOf():
            yield f"{said(node.length)} >= 0"
        case "index-out-of-bounds", tree.Index():
            array = _said(unit, node.array, names)
            made = [
                x.value
                for x in tree.walk(unit.tree)
                if isinstance(x, tree.Assign) and _same(unit, x.target, node.array)
            ]
            length = said(made[0].length) if made and isinstance(made[0], tree.ArrayOf) else f"#{_grouped(array)}"
            limits = [limit for loop in around for limit in _limits(unit, loop, node.index)]
            yield f"0 <= {said(node.index)}"
            yield f"{said(limits[-1])} <= {length}" if limits else f"{said(node.index)} < {length}"
        case "assertion-failure", _:
            condition = node.condition if isinstance(node, tree.Assert) else node
            yield from (_said(unit, part, names) for part in conjuncts(condition))
        case "error-reached", tree.Error() if tests := [each for each in around if isinstance(each, tree.If)]:
            test = tests[-1].condition
            if node.start >= tests[-1].then.end:
                yield _said(unit, test, names)
            elif isinstance(test, tree.Binary) and test.operator in OPPOSITE:
                yield f"{said(test.left)} {OPPOSITE[test.operator]} {said(test.right)}"
            else:
                yield f"!{_grouped(_said(unit, test, names))}"
        case "contract-failure", tree.Contract(keyword="decreases"):
            yield from (f"{said(part)} >= 0" for part in node.parts)
        case "contract-failure", tree.Contract(keyword="assert" | "invariant" | "ensures"):
            result = {RESULT: _said(unit, unit.tree.result.value, names)} if node.keyword == "ensures" else {}
            yield from (_said(unit, part, {**names, **result}) for part in conjuncts(node.parts[0]))
        case "contract-failure", tree.Call():
            for callee, _ in snapshot.program.contracts[unit.resolved].callees.get(node, ()):
                other = snapshot.program.functions[callee.resolved.name]
                passed = {
                    x.name: _said(unit, y, names) for x, y in zip(other.tree.parameters, node.arguments, strict=True)
                }
                for contract in callee.on(other.tree, "requires"):
                    yield from (_said(other, part, passed) for part in conjuncts(contract.parts[0]))


def _limits(unit: Unit, loop: Node, counter: Node) -> Iterator[Node]:
    """What the loop keeps the counter below."""
    if isinstance(loop, tree.ForRange) and _same(unit, loop.target, counter):
        yield loop.high
    for test in conjuncts(loop.condition) if isinstance(loop, tree.While) else ():
        if isinstance(test, tree.Binary) and test.operator in ("<", ">"):
            low, high = (test.left, test.right) if test.operator == "<" else (test.right, test.left)
            yield from [high] * _same(unit, low, counter)


def _same(unit: Unit, one: Node, other: Node) -> bool:
    return unit.source(one) == unit.source(other)


def _said(unit: Unit, node: Node, names: Mapping[str, str]) -> str:
    """Its text, with other texts in place of some names."""
    if any(isinstance(each, _EFFECTS) for each in tree.walk(node)):
        return _UNKNOWN
    if isinstance(node, tree.Name):
        return names.get(node.name, node.name)
    parents, edits = dict(with_parents(node)), []
    for name in [each for each in free_names(node) if each.name in names]:
        is_compared = isinstance(parent := parents[name], tree.Binary) and parent.operator in tree.COMPARISONS
        edits.append(Edit(name.span.shifted(-node.start), _grouped(names[name.name], "+-*/%" * is_compared)))
    text = single_spaced(apply(unit.source(node), edits))
    return text if len(text) <= _LONGEST else _UNKNOWN


def _grouped(text: str, allowed: str = "") -> str:
    """In parentheses, unless it has no operator but the `allowed` ones."""
    plain = all(x.text.isidentifier() or x.text.isdigit() or x.text in f"{allowed}#.[]()" for x in scan(f"{text} )"))
    return text if plain and (allowed or text[0] != "#") else f"({text})"
