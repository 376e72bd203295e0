"""Name resolution, redone for a function only when its text or the functions that it names change."""

from collections.abc import Container, Iterator, Sequence
from itertools import compress, repeat
from operator import is_not, itemgetter
from typing import NamedTuple, cast, get_args

from analyses.findings import Finding, Note
from analyses.semantics.program import Program, Resolved, Unit
from analyses.syntax import tree
from analyses.syntax.contracts import free_names
from analyses.syntax.mistakes import foreign_name
from analyses.syntax.parsed import Parsed
from analyses.syntax.tree import Expr, Function, Name, Node
from analyses.watch import Watch

_WITH_TARGET = frozenset(get_args(tree.WithTarget))


class _Entry(NamedTuple):
    resolved: Resolved
    names: frozenset[str]
    """Every name in the function."""
    functions: frozenset[str]
    """Those of `names` that were functions of the program."""


class Resolver:
    def __init__(self) -> None:
        self._entries: dict[tuple[Parsed, bool], _Entry] = {}
        self._function_names: set[str] = set()
        self._pieces: Sequence[Parsed] = ()
        self._slots: dict[int, Resolved] = {}
        """By the position of its piece, each function of the last version."""
        self._first: dict[str, int] = {}
        """The position among those of each name's first definition."""

    def resolve(self, pieces: Sequence[tuple[int, Parsed]], watch: Watch) -> Program:
        texts = list(map(itemgetter(1), pieces))
        if not self._update_in_place(texts, watch):
            self._resolve_all(texts, watch)
        self._pieces = texts
        starts = map(itemgetter(0), map(pieces.__getitem__, self._slots))
        units = list(map(tuple.__new__, repeat(Unit), zip(starts, self._slots.values(), strict=True)))
        first = units if len(self._first) == len(units) else map(units.__getitem__, self._first.values())
        return Program(pieces, units, dict(zip(self._first, first, strict=True)))

    def _update_in_place(self, pieces: Sequence[Parsed], watch: Watch) -> bool:
        """The usual edit: each function keeps its name and its position."""
        if not pieces or len(pieces) != len(self._pieces) or len(self._first) != len(self._slots):
            return False
        changed = list(compress(range(len(pieces)), map(is_not, pieces, self._pieces)))
        if any(pieces[index].name != self._pieces[index].name for index in changed):
            return False
        entries = {index: self._entry(pieces[index], False, watch) for index in changed if pieces[index].function}
        for index in entries:
            self._entries.pop((self._pieces[index], False), None)
        for index, entry in entries.items():
            self._slots[index] = entry.resolved
        return True

    def _resolve_all(self, pieces: Sequence[Parsed], watch: Watch) -> None:
        self._pieces = ()  # If this is cancelled, nothing is left to update in place.
        names = {name for parsed in pieces if (name := parsed.name) is not None}
        if names != self._function_names:
            self._entries = {key: e for key, e in self._entries.items() if e.names & names == e.functions}
            self._function_names = names
        self._slots, self._first, used = {}, {}, {}
        for index, parsed in enumerate(pieces):
            if (name := parsed.name) is not None:
                used[parsed, name in self._first] = entry = self._entry(parsed, name in self._first, watch)
                self._first.setdefault(name, len(self._slots))
                self._slots[index] = entry.resolved
        self._entries = used

    def _entry(self, parsed: Parsed, redefined: bool, watch: Watch) -> _Entry:
        if (parsed, redefined) not in self._entries:
            assert parsed.function
            watch.redo("names")
            self._entries[parsed, redefined] = _resolve(parsed, parsed.function, self._function_names, redefined)
        return self._entries[parsed, redefined]


def _resolve(parsed: Parsed, function: Function, program: set[str], redefined: bool) -> _Entry:
    declared = [*function.parameters, *[name for line in function.declarations for name in line.names]]
    variables: dict[str, Name] = {}
    findings = [*_declare(declared, variables, program)]
    if redefined:
        message = f"There is already a function `{function.name.name}`."
        findings.append(Finding("duplicate-name", function.name.span, message))

    mentions: dict[str, Name] = {}
    guessed: set[Node] = set()
    address_taken: set[str] = set()
    invalid_targets: set[Node] = set()
    for node in tree.walk(tree.Block(0, 0, (*function.body, function.result))):
        if type(node) is Name:  # Much quicker than `isinstance` where it fails.
            if node.name not in mentions or (guessed and mentions[node.name] in guessed):
                mentions[node.name] = node
        elif type(node) in _WITH_TARGET:
            node = cast(tree.WithTarget, node)
            base = tree.base_of(node.target)
            if isinstance(base, Name) and base.name in variables:
                if isinstance(node, tree.AddressOf):
                    address_taken.add(base.name)
            elif not isinstance(base, tree.Deref | tree.Index):
                invalid_targets.add(node.target)
                findings += _invalid_target(node, base, program)
        elif type(node) is tree.Record:
            findings += _duplicate_fields(node)
        elif parsed.findings and isinstance(node, tree.BrokenExpr | tree.BrokenStmt):
            guessed.update(node.names)

    free = [use for name, use in mentions.items() if name not in variables]
    if not function.broken_header:
        findings += [_undefined(parsed, use) for use in free if use.name not in program and use not in guessed]
    specified = {name.name for each in parsed.contracts if each.subject is not function for name in free_names(each)}
    local_names = [name for name in declared[len(function.parameters) :] if name.name not in specified]
    resolved = Resolved(
        parsed,
        function,
        variables,
        functions=tuple(use.name for use in free if use.name in program),
        address_taken=frozenset(address_taken),
        unused=tuple(name for name in local_names if name.name not in mentions and variables[name.name] is name),
        invalid_targets=frozenset(invalid_targets),
        findings=tuple(findings),
    )
    names = frozenset((*mentions, *variables))
    return _Entry(resolved, names, names & program)


def _declare(declared: list[Name], variables: dict[str, Name], program: Container[str]) -> Iterator[Finding]:
    for name in declared:
        first = variables.setdefault(name.name, name)
        if first is not name:
            note = Note(first.span, f"`{name.name}` is first declared here.")
            yield Finding("duplicate-name", name.span, f"`{name.name}` is already declared in this function.", (note,))
        elif name.name in program:
            yield Finding("duplicate-name", name.span, f"There is already a function `{name.name}`.")


def _duplicate_fields(record: tree.Record) -> Iterator[Finding]:
    seen: dict[str, tree.FieldName] = {}
    for field, _ in record.fields:
        first = seen.setdefault(field.name, field)
        if first is not field:
            note = Note(first.span, f"`{field.name}` is first given here.")
            yield Finding("duplicate-name", field.span, f"This record already has a field `{field.name}`.", (note,))


def _invalid_target(node: tree.WithTarget, base: Expr, program: Container[str]) -> list[Finding]:
    action = "have its address taken" if isinstance(node, tree.AddressOf) else "be assigned to"
    if isinstance(base, Name) and base.name in program:
        return [Finding("invalid-target", base.span, f"`{base.name}` is a function, so it cannot {action}.")]
    if isinstance(base, Name | tree.BrokenExpr):
        return []  # It has its diagnostic already.
    message = f"Only a variable, `*E`, an element or one of their fields can {action}."
    return [Finding("invalid-target", node.target.span, message)]


def _undefined(parsed: Parsed, use: Name) -> Finding:
    default = f"`{use.name}` is not declared: it is neither a variable of this function nor a function."
    return Finding("undefined-name", use.span, foreign_name(parsed.text, use.span) or default)
