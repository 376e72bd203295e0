"""Turns a rule's own code into the book's notation, so that a rule is stated once and both solved and printed.

A solver calls a transfer function with a state. To print it, `traced` calls it with a `Formula` instead, which
records what is done to it: `state - {"x"} | {"y"}` becomes (⟦v3⟧ \\ {x}) ∪ {y}. A function that looks inside the state
cannot be followed in this way, and prints as its name.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from functools import reduce, wraps
from string import Formatter
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

from analyses.framework.results import show_set

Function = TypeVar("Function", bound=Callable[..., object])


class Formula:
    """A value, with how it was computed: a `template` whose fields are the `operands`."""

    __slots__ = ("filled", "label", "operands", "template", "value")

    def __init__(
        self, value: Any, template: str, operands: Mapping[str, object], filled: Callable[[], str] | None = None
    ) -> None:
        self.value, self.template, self.operands = value, template, operands
        self.filled = filled
        """Its text when the values are filled in, if that is not the template's."""
        self.label: str | None = None
        """What to call it, if it is used several times."""

    def __or__(self, other: Set[object]) -> Formula:
        return self if _is_empty(other) else infix("∪", operator.or_, self, other)

    def __sub__(self, other: Set[object]) -> Formula:
        return self if _is_empty(other) else infix("\\", operator.sub, self, other)

    def __and__(self, other: Set[object]) -> Formula:
        return infix("∩", operator.and_, self, other)

    __ror__, __rand__ = __or__, __and__

    def __getitem__(self, key: object) -> Formula:
        return Formula(self.value[key], "{map}({key})", {"map": self, "key": key})

    def updated(self, changes: Mapping[object, object]) -> Formula:
        value = self.value.updated(_value(changes))
        return Formula(value, "{map}[{changes}]", {"map": self, "changes": changes}) if changes else self

    def _look_inside(self, *_: object) -> NoReturn:
        raise TypeError("a formula cannot be inspected")

    __bool__ = __eq__ = __ne__ = __iter__ = __contains__ = __hash__ = _look_inside


def variable(name: str, value: object, show: Callable[[Any], str]) -> Formula:
    """A constraint variable such as ⟦v3⟧, with its present value."""
    return Formula(value, "{name}", {"name": Verbatim(name)}, lambda: show(value))


def combined(symbol: str, join: Callable[[Any, Any], object], operands: Iterable[Formula]) -> Formula:
    return reduce(lambda left, right: infix(symbol, join, left, right), operands)


def notation(template: str, filled: Callable[..., str] | None = None) -> Callable[[Function], Function]:
    """Says how a call of a helper function is written in an equation. The template's fields are its parameters.

    `filled` takes the same arguments, and gives the text for a step of a solver, in which the values are known.
    """

    def decorate(function: Function) -> Function:
        parameters = function.__code__.co_varnames

        @wraps(function)
        def call(*arguments: object) -> object:
            if Formula not in map(type, arguments):
                return function(*arguments)
            values = [_value(argument) for argument in arguments]
            operands = dict(zip(parameters, arguments, strict=False))
            return Formula(function(*values), template, operands, None if filled is None else lambda: filled(*values))

        return cast(Function, call)

    return decorate


def traced(
    name: str, function: Callable[..., object], arguments: Sequence[Formula], others: Iterable[object] = ()
) -> object:
    """What `function` does to `arguments`: a formula, or a constant.

    A test by `is` cannot be noticed, so the formula is only believed if it is also right for the `others`, which
    stand in for the first argument.
    """
    values = [argument.value for argument in arguments]
    actual = None
    try:
        actual = function(*values)
        formula = function(*arguments)
        if _value(formula) == actual and all(
            _value(function(variable("", other, str), *arguments[1:])) == function(other, *values[1:])
            for other in others
        ):
            return formula
    except Exception:
        pass  # If the fault is the function's own, the solver meets it too.
    fields = {f"argument{index}": argument for index, argument in enumerate(arguments)}
    return Formula(actual, f"{name}({', '.join(f'{{{field}}}' for field in fields)})", fields)


class Verbatim(str):
    """An operand that is text already."""


class Writer(NamedTuple):
    name: Callable[[Any], str]
    """For variables, members of sets and parts of the program."""
    value: Callable[[Any], str]
    """For what a map gives."""
    state: Callable[[Any], str]

    def write(self, root: object, *, fill: bool = False) -> str:
        """A part that is used twice is named in a `where` clause."""
        if not isinstance(root, Formula):
            return self.state(root)
        order: list[Formula] = []
        uses: Counter[int] = Counter()

        def visit(formula: Formula) -> None:
            uses[id(formula)] += 1
            if uses[id(formula)] == 1:
                for part in () if fill and formula.filled else list(_parts(formula)):
                    visit(part)
                order.append(formula)

        visit(root)
        texts: dict[int, _Text] = {}
        clauses: list[str] = []
        for formula in order:
            text = _Text(formula.filled()) if fill and formula.filled else self._apply(formula, texts)
            if uses[id(formula)] > 1 and any(True for _ in _parts(formula)):
                label = formula.label or f"σ{len(clauses) + 1}"
                clauses.append(f"{label} = {text.text}")
                text = _Text(label)
            texts[id(formula)] = text
        return texts[id(root)].text + (f" where {' and '.join(clauses)}" if clauses else "")

    def _apply(self, formula: Formula, texts: Mapping[int, _Text]) -> _Text:
        template, fields = formula.template, _fields(formula.template)
        operands = {field: self._operand(formula.operands[field], texts, self.name) for field in fields}
        if fields and template == f"{{{fields[0]}}}":
            return operands[fields[0]]
        is_call = template[0].isalpha()
        written = {
            field: f"({text})" if outermost and not is_call and (outermost, field) != (template, fields[0]) else text
            for field, (text, outermost) in operands.items()
        }
        is_infix = bool(fields) and template.startswith(f"{{{fields[0]}}} ")
        return _Text(template.format_map(written), template if is_infix else None)

    def _operand(self, operand: object, texts: Mapping[int, _Text], show: Callable[[Any], str]) -> _Text:
        match operand:
            case Formula():
                return texts[id(operand)]
            case Verbatim():
                return _Text(operand)
            case Set() if show is self.name:
                return _Text(show_set(sorted(show(member) for member in operand if member is not None)))
            case dict() if show is self.name:
                pairs = [(show(key), self._operand(value, texts, self.value).text) for key, value in operand.items()]
                return _Text(", ".join(f"{key} ↦ {value}" for key, value in pairs))
        return _Text(show(operand))


class _Text(NamedTuple):
    text: str
    infix: str | None = None
    """The template of its outermost operator, if it needs parentheses as an operand."""


def _fields(template: str) -> list[str]:
    return [field for _, field, _, _ in Formatter().parse(template) if field]


def _parts(formula: Formula) -> Iterator[Formula]:
    for field in _fields(formula.template):
        operand = formula.operands[field]
        parts = operand.values() if isinstance(operand, dict) else [operand]
        yield from (part for part in parts if isinstance(part, Formula))


def infix(symbol: str, compute: Callable[[Any, Any], object], left: object, right: object) -> Formula:
    return Formula(compute(_value(left), _value(right)), f"{{left}} {symbol} {{right}}", {"left": left, "right": right})


def _value(operand: object) -> Any:
    if type(operand) is dict:
        return {key: _value(value) for key, value in operand.items()}
    return operand.value if isinstance(operand, Formula) else operand


def _is_empty(operand: object) -> bool:
    """`{node.assigned}` is as good as empty where nothing is assigned."""
    return isinstance(operand, Set) and operand <= {None}
