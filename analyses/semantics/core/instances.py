"""Monomorphisation: a `poly` function is lowered once for each type that it is used at.

So every variable and cell of a core body has one type, and the engine need not know about polymorphism.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

from analyses.limits import MAX_INSTANCES, MAX_TYPE_PARTS
from analyses.semantics.core.statements import CellType
from analyses.semantics.program import Contracts, Program, Unit
from analyses.semantics.types.checker import Types
from analyses.semantics.types.links import backwardness
from analyses.semantics.types.view import Type, equivalence_classes
from analyses.syntax import tree
from analyses.syntax.tree import Node

_INT = CellType("int")
_NEW_ARRAY = tree.ArrayOf | tree.ArrayLiteral


@dataclass(frozen=True, slots=True)
class Typing:
    """All that the lowering knows of the types in one instance of a function. A run needs only the contracts."""

    ill_typed: frozenset[tree.Expr] = frozenset()
    integers: frozenset[str] = frozenset()
    arrays: frozenset[str] = frozenset()
    returns_integer: bool = False
    cells: Mapping[Node, CellType] = field(default_factory=dict)
    """For each `alloc` and array, and the declaration of each variable whose address is taken."""
    instances: Mapping[Node, str] = field(default_factory=dict)
    """For each use of a `poly` function."""
    shares_elements: bool = False
    """An element that is read again is taken from a ghost variable, so that a test of it is remembered."""
    is_dynamic: bool = False
    """Nothing is known, so each operation must check its operands."""
    contracts: Contracts | None = None


class _Substitution(dict[Type, "_Closure"]):
    """What the variables and the open records in the type of a `poly` function stand for, at one use."""

    __hash__ = object.__hash__  # type: ignore[assignment]
    __eq__ = object.__eq__


class _Closure(NamedTuple):
    """A type as it is written in a function, with what that function's type variables stand for."""

    type: Type
    substitution: _Substitution


class Instance(NamedTuple):
    name: str
    """That of the function if this is its own, most general type."""
    unit: Unit
    substitution: _Substitution


def generic(unit: Unit) -> Instance:
    return Instance(unit.name, unit, _Substitution())


def are_twins(one: str, other: str) -> bool:
    """Whether they name two instances of one function. A type that is too large to name may have several."""
    return one != other and one.partition("<")[0] == other.partition("<")[0]


def typings(
    units: Iterable[Unit], program: Program, types: Types, crowded: set[str]
) -> Iterator[tuple[Instance, Typing]]:
    """Of the functions, and of the instances that they lead to. Adds those with too many instances to `crowded`."""
    pending = [*map(generic, units)]
    met: dict[str, set[str]] = {}
    for instance in pending:
        uses = dict(_uses(instance, program, types))
        for node, used in uses.items():
            names = met.setdefault(used.unit.name, {used.unit.name})
            if used.name not in names and len(names) > MAX_INSTANCES:
                crowded.add(used.unit.name)
                uses[node] = generic(used.unit)
            elif used.name not in names:
                names.add(used.name)
                pending.append(used)
        instances = {node: used.name for node, used in uses.items()}
        yield instance, _typing(instance, types, instances, program.contracts.get(instance.unit.resolved))


def _typing(instance: Instance, types: Types, instances: Mapping[Node, str], contracts: Contracts | None) -> Typing:
    _, unit, substitution = instance
    resolved = unit.resolved
    variables = {name: _closure(types.of_variable(unit, name), substitution) for name in resolved.variables}
    cells: dict[Node, CellType] = {
        resolved.variables[name]: _cell_type(variables[name]) for name in resolved.address_taken
    }
    for node in tree.walk(unit.tree) if "alloc" in resolved.parsed.text or "[" in resolved.parsed.text else ():
        if isinstance(node, tree.Alloc):
            cells[node] = _cell_type(_closure(types.of_expression(unit, node).target, substitution))
        elif isinstance(node, _NEW_ARRAY):
            # The block of elements is not of the type of a cell that holds a reference to it.
            cells[node] = CellType(f"[{_cell_type(_closure(types.of_expression(unit, node), substitution)).name}]")
    kinds = [(name, each.type.kind) for name, each in variables.items()]
    integers = frozenset([name for name, kind in kinds if kind == "int"])
    arrays = frozenset([name for name, kind in kinds if kind == "array"])
    result = _closure(types.of_function(unit).result, substitution)
    is_integer = result.type.kind in ("int", "bool")
    return Typing(types.ill_typed(unit), integers, arrays, is_integer, cells, instances, True, contracts=contracts)


def _uses(instance: Instance, program: Program, types: Types) -> Iterator[tuple[Node, Instance]]:
    unit = instance.unit
    polymorphic = {name for name in unit.resolved.functions if program.functions[name].tree.poly}
    for node in tree.walk(unit.tree) if polymorphic else ():
        if isinstance(node, tree.Name) and node.name in polymorphic and node is not unit.tree.name:
            callee = program.functions[node.name]
            own, use = types.of_function(callee), _closure(types.of_expression(unit, node), instance.substitution)
            name = _cell_type(use).name
            if name == _cell_type(_Closure(own, _Substitution())).name:
                yield node, generic(callee)
            else:
                yield node, Instance(f"{callee.name}<{name}>", callee, _matched(own, use))


def _closure(part: Type, substitution: _Substitution) -> _Closure:
    return (substitution and substitution.get(part)) or _Closure(part, substitution)


def _parts(whole: Type) -> Mapping[str, Type]:
    match whole.kind:
        case "pointer" | "array":
            return {"*": whole.target}
        case "function":
            return {str(position): part for position, part in enumerate((whole.result, *whole.parameters))}
    return whole.fields


def _matched(own: Type, use: _Closure) -> _Substitution:
    substitution, met = _Substitution(), {own}
    pairs = [(own, use)]
    for general, special in pairs:
        if general.kind == "unknown" or general.open:
            substitution[general] = special
        theirs = _parts(special.type)
        for label, part in _parts(general).items():
            if label in theirs and part not in met:
                met.add(part)
                pairs.append((part, _closure(theirs[label], special.substitution)))
    return substitution


def _cell_type(root: _Closure) -> CellType:
    """The name is a digest of the type's smallest form. A type variable that is left has no values to tell apart."""
    if root.type.kind == "int":
        return _INT
    heads: dict[_Closure, Hashable] = {}
    children: dict[_Closure, list[_Closure]] = {root: []}
    pending = [root]
    for each in pending:
        parts = _parts(each.type) if len(pending) < MAX_TYPE_PARTS else {}
        heads[each] = each.type.kind, *parts
        children[each] = [_closure(part, each.substitution) for part in parts.values()]
        for child in children[each]:
            if child not in children:
                children[child] = []
                pending.append(child)
    classes = equivalence_classes(heads, children)
    numbers, smallest = {classes[root]: 0}, [root]
    for each in smallest:
        for child in children[each]:
            if classes[child] not in numbers:
                numbers[classes[child]] = len(smallest)
                smallest.append(child)
    form = [(heads[each], [numbers[classes[child]] for child in children[each]]) for each in smallest]
    links = [
        name
        for name, child in zip(root.type.fields, children[root], strict=False)
        if child.type.kind == "pointer" and [classes[target] for target in children[child]] == [classes[root]]
    ]
    return CellType(blake2b(repr(form).encode(), digest_size=8).hexdigest(), tuple(sorted(links, key=backwardness)))
