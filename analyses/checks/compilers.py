"""What a run's result may depend on where the compilers of SIP differ, or where tipc differs from us."""

from collections.abc import Iterator
from functools import partial
from weakref import WeakKeyDictionary

from analyses.findings import Finding, Note
from analyses.semantics.program import Resolved, Unit
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.syntax.effects import may_fail
from analyses.syntax.rewriting import source
from analyses.syntax.tree import Expr, Name, Node
from analyses.values.queries import Values

_finding = partial(Finding, "compiler-dependent")
_NODES: WeakKeyDictionary[Resolved, list[Node]] = WeakKeyDictionary()
"""The few nodes of each function that need a look after every edit."""
_SUSPECTS = tree.ArrayOf | tree.ForLoop | tree.Ternary
_SHARED_RECORDS: WeakKeyDictionary[Resolved, list[Finding]] = WeakKeyDictionary()
_PLACES = Name | tree.Deref | tree.Index | tree.FieldAccess


def in_sip_constructs(unit: Unit, values: Values) -> Iterator[Finding]:
    if unit.resolved not in _NODES:
        _NODES[unit.resolved] = [node for node in tree.walk(unit.tree) if isinstance(node, _SUSPECTS)]
    rows = {node.value for node in _NODES[unit.resolved] if isinstance(node, tree.ArrayOf)}
    for node in _NODES[unit.resolved]:
        if isinstance(node, tree.ArrayOf) and node not in rows:
            yield from _repeated_value(node, unit, values)
        elif isinstance(node, tree.Ternary):
            yield from _other_arm(node, unit, values)
        elif isinstance(node, tree.ForLoop):
            yield from _written_counter(node)
        if isinstance(node, tree.ForRange) and node.step:
            fact = values.roughly_at(unit, node.step)
            if fact and fact.numbers and fact.numbers.low < 0 and not fact.unknown:
                verb = "is" if fact.numbers.high < 0 else "may be"
                message = f"This step {verb} negative. Here the loop then still runs while its variable is below the "
                yield _finding(node.step.span, message + "bound, but some SIP compilers count down.")


def _repeated_value(array: tree.ArrayOf, unit: Unit, values: Values) -> Iterator[Finding]:
    if isinstance(array.value, tree.ArrayLiteral) and not array.value.elements:
        return  # An empty array has nothing to share. It holds the place of rows that a loop makes.
    for part in _with_callees(array.value, unit, values):
        if isinstance(part, tree.Alloc | tree.ArrayOf | tree.ArrayLiteral | tree.Input):
            shared = "get the same input" if isinstance(part, tree.Input) else "share what it allocates"
            message = f"This value is evaluated once, so all the elements {shared}. Some SIP compilers evaluate it for "
            yield _finding(array.value.span, message + "each element. To be sure of that, fill the array in a loop.")
            return


def _with_callees(expression: Expr, unit: Unit, values: Values) -> Iterator[Node]:
    """Its nodes, and those of the functions that it names, directly or not."""
    functions = values.program.functions
    yield from (nodes := list(tree.walk(expression)))
    names = [node.name for node in nodes if isinstance(node, Name) and node.name in unit.resolved.functions]
    for name in sorted(reachable(names, lambda each: functions[each].resolved.functions)):
        yield from tree.walk(functions[name].tree)


def _written_counter(loop: tree.ForLoop) -> Iterator[Finding]:
    if not isinstance(counter := loop.target, Name):
        return
    for node in tree.walk(loop.body):
        written = node.target if isinstance(node, tree.Assign | tree.SipStmt) else None
        if isinstance(written, Name) and written.name == counter.name:
            here = "the next round goes on from it" if isinstance(loop, tree.ForRange) else "the array stays as it is"
            message = f"This writes the loop's variable `{counter.name}`. Here {here}, but SIP compilers differ."
            yield _finding(written.span, message, (Note(counter.span, "The loop sets it here."),))
            return


def _other_arm(choice: tree.Ternary, unit: Unit, values: Values) -> Iterator[Finding]:
    for arm in choice.then, choice.otherwise:
        for part in _outside_choices(arm):
            if isinstance(part, tree.Input) or (isinstance(part, tree.Call) and _may_show(part, unit, values)):
                what = "read input" if isinstance(part, tree.Input) else "have an effect or fail"
            elif may_fail(part) and _is_guarded(part, choice.condition, unit, values):
                what = "fail"
            else:
                continue
            message = f"Some SIP compilers evaluate both arms of `? :`, so there this may {what} when its arm is not "
            yield _finding(part.span, message + "chosen. `if` and `else` mean the same everywhere.")
            return


def _outside_choices(node: Node) -> Iterator[Node]:
    """Without the arms of an inner `? :`, which has its own finding."""
    yield node
    for child in [node.condition] if isinstance(node, tree.Ternary) else tree.children(node):
        yield from _outside_choices(child)


def _may_show(call: tree.Call, unit: Unit, values: Values) -> bool:
    """False for a call by name of straight code that only computes."""
    if not isinstance(call.callee, Name) or call.callee.name not in unit.resolved.functions:
        return True
    visible = tree.Call | tree.Input | tree.Output | tree.Error | tree.Assert | tree.While
    callee = values.program.functions[call.callee.name].tree
    return any(isinstance(node, visible) or may_fail(node) for node in tree.walk(callee))


def _is_guarded(operation: Node, condition: Expr, unit: Unit, values: Values) -> bool:
    """Whether `condition` may be what keeps it from failing. If it fails in its own arm, it has a warning."""
    tested = list(tree.walk(condition))
    if any(unit.source(part) == unit.source(operation) for part in tested):
        return False
    is_division = isinstance(operation, tree.Binary)
    operands = tree.children(operation)[is_division:]
    names = {part.name for operand in operands for part in tree.walk(operand) if isinstance(part, Name)}
    inside = {name for part in tested if isinstance(part, tree.Index) for name in tree.walk(part)}
    guards = [part for part in tested if isinstance(part, Name) and part.name in names and part not in inside]
    for guard in guards:
        fact = values.roughly_at(unit, guard)
        is_operand = len(operands) == 1 and isinstance(operands[0], Name)
        if is_operand and fact and not (fact.unknown or fact.null or (fact.numbers and fact.numbers.admits(0))):
            return False
    is_flag = isinstance(condition.operand if isinstance(condition, tree.Unary) else condition, Name)
    return bool(guards) or is_flag


def shared_records(resolved: Resolved) -> list[Finding]:
    """Each write to a field of a record that this function has got as a copy, or has made a copy of."""
    if resolved not in _SHARED_RECORDS:
        _SHARED_RECORDS[resolved] = list(_writes_to_copies(resolved)) if "." in resolved.parsed.text else []
    return _SHARED_RECORDS[resolved]


def _writes_to_copies(resolved: Resolved) -> Iterator[Finding]:
    def holder(place: Node) -> str:
        """All the elements of an array count as one."""
        if isinstance(place, tree.Index):
            return holder(place.array) + "[]"
        return "".join(source(resolved.parsed.text, place).split())

    copies: dict[str, Node] = {parameter.name: parameter for parameter in resolved.tree.parameters}
    for node in tree.walk(resolved.tree):
        written = node.target if isinstance(node, tree.Assign | tree.Increment) else None
        if isinstance(written, tree.FieldAccess) and (copy := copies.pop(holder(written.record), None)):
            message = "This record has been copied, and only this copy changes. tipc and SIP's compilers share a "
            note = Note(copy.span, "It is copied here.")
            yield _finding(written.span, message + "record instead, so there the other changes too.", (note,))
        if isinstance(node, tree.ForEach):
            copies[holder(node.target)] = node.target
        elif isinstance(node, tree.Assign):
            if isinstance(node.value, tree.Record) and isinstance(node.target, Name):
                copies.pop(node.target.name, None)
            elif isinstance(node.value, tree.ArrayOf):
                copies[holder(node.target) + "[]"] = node.value
            elif isinstance(node.value, _PLACES):
                copies |= dict.fromkeys([holder(node.target), holder(node.value)], node)
        elif isinstance(node, tree.Alloc | tree.Record | tree.ArrayLiteral | tree.ArrayOf):
            copies |= {holder(part): node for part in tree.children(node) if isinstance(part, _PLACES)}
