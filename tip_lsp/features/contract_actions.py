"""Code actions that write what the engine found as a contract. Each is first tried on a copy of the file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from zlib import crc32

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic, Edit, Fix, Severity
from analyses.semantics.program import Unit
from analyses.semantics.specification import RESULT
from analyses.semantics.types.links import is_list
from analyses.snapshot import Analyzer, Snapshot
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.syntax.contracts import MARKER
from analyses.syntax.layout import apply, indentation, insertion, newline_of, starts_line
from analyses.syntax.tokens import single_spaced
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.values.queries import Relation
from analyses.watch import Watch
from tip_lsp.features.obligations import obstacle_to_proof
from tip_lsp.features.phrases import one_line
from tip_lsp.features.preconditions import conjuncts, needs
from tip_lsp.features.restructuring import fresh_name
from tip_lsp.features.variable_fixes import declaring

LARGEST_FILE = 20_000
"""In characters. A trial costs as much as opening the file."""
_MOST_WARNINGS = 3
_TITLE_CHARACTERS = 70
_PRODUCT = re.compile(r"(?<=[\w)])\*")


def contract_actions(
    snapshot: Snapshot, diagnostics: Sequence[Diagnostic], offset: int, watch: Watch
) -> Iterator[tuple[Fix, Diagnostic | None]]:
    """For the warnings, and for the loop or the function whose first line the cursor is on."""
    if len(snapshot.text) > LARGEST_FILE:
        return
    trials = _Trials(snapshot, watch)
    for diagnostic in [each for each in diagnostics if RULES[each.code].fault][:_MOST_WARNINGS]:
        unit = snapshot.program.unit_at(diagnostic.span.start)
        if unit and _is_sound(snapshot, unit) and (fix := trials.precondition(unit, diagnostic)):
            yield fix, diagnostic
    if not (unit := snapshot.program.unit_at(offset)) or not _is_sound(snapshot, unit):
        return
    place, function = offset - unit.start, unit.tree
    loops = [x for x in tree.path_to(function, place) if isinstance(x, tree.While | tree.ForRange | tree.ForEach)]
    if function.start <= place <= function.body_start:
        found = trials.postcondition(unit)
    elif loops and place <= loops[-1].body.start + 1:
        found = trials.proved(unit, loops[-1], "invariant", _telling(snapshot.values.invariant(unit, loops[-1])))
    else:
        return
    yield from [(found, None)] if found else ()


def _is_sound(snapshot: Snapshot, unit: Unit) -> bool:
    resolved = unit.resolved
    has_error = resolved.parsed.findings or resolved.findings or resolved in snapshot.types.faulty
    return not has_error and snapshot.values.knows(unit)


class _Trials:
    def __init__(self, snapshot: Snapshot, watch: Watch) -> None:
        self.snapshot, self.watch, self.analyzer = snapshot, watch, Analyzer()

    def analyze(self, text: str) -> Snapshot:
        return self.analyzer.analyze(text, self.snapshot.dialect, self.watch)

    def proved(self, unit: Unit, subject: Node, keyword: str, conditions: list[str]) -> Fix | None:
        """As in Houdini, those that are not proved are dropped until the rest are. None may cost another proof."""
        conditions = [_PRODUCT.sub(" * ", each) for each in conditions]
        written = [x for x in unit.resolved.parsed.contracts if x.subject is subject and x.keyword == keyword]
        known = {_fingerprint(unit, part) for each in written for part in conjuncts(each.parts[0])}
        while conditions:
            edit = self.writing(unit, subject, keyword, conditions)
            trial, kept, seen = self.analyze(apply(self.snapshot.text, [edit])), [], set(known)
            owner = trial.program.functions[unit.name]
            for condition, contract in zip(conditions, _accepted(trial, owner, edit), strict=True):
                if contract and (fingerprint := _fingerprint(owner, contract.parts[0])) not in seen:
                    kept.append(condition)
                    seen.add(fingerprint)
            if kept == conditions:
                is_harmless = trial.values.knows(owner) and _warnings(trial) <= _warnings(self.snapshot)
                return _fix(keyword, conditions, edit) if is_harmless else None
            conditions = kept
        return None

    def postcondition(self, unit: Unit) -> Fix | None:
        """What holds for any arguments says more than what holds for those of this file, so it comes first."""
        functions, text = self.snapshot.program.functions, unit.resolved.parsed.text
        name, last = fresh_name(self.snapshot, unit, "returned"), unit.tree.result
        is_formula = all(isinstance(each, tree.Name | tree.Number | tree.Binary) for each in tree.walk(last.value))
        if is_formula and "*" in (code := single_spaced(unit.source(last.value))):  # No linear relation says this.
            is_sum = isinstance(last.value, tree.Binary) and last.value.operator in tree.ARITHMETIC
            if is_sum and (fix := self.proved(unit, unit.tree, "ensures", [f"{RESULT} == {code}"])):
                return fix
        # The result gets a variable, about which the engine can be asked.
        code = f"{name} = {text[last.start + len('return') : last.end]} return {name};"
        probe = apply(text, [declaring(unit, name), Edit(last.span, code)])
        needed = reachable([unit.name], lambda each: functions[each].resolved.functions)
        for names in dict.fromkeys([tuple(x for x in functions if x in needed), tuple(functions)]):
            trial = self.analyze(
                "\n".join(probe if x == unit.name else functions[x].resolved.parsed.text for x in names)
            )
            found = [re.sub(rf"(?<![.\w]){name}\b", RESULT, each) for each in _promises(trial, unit.name)]
            if fix := self.proved(unit, unit.tree, "ensures", found):
                return fix
        return None

    def precondition(self, unit: Unit, warning: Diagnostic) -> Fix | None:
        """It is as short as it can be."""

        def clearing(conditions: list[str]) -> Fix | None:
            edit = self.writing(unit, unit.tree, "requires", [" && ".join(conditions)])
            trial, span = self.analyze(apply(self.snapshot.text, [edit])), warning.span.shifted(len(edit.text))
            owner = trial.program.functions[unit.name]
            remains = any((each.code, each.span) == (warning.code, span) for each in trial.diagnostics)
            is_valid = all(_accepted(trial, owner, edit)) and trial.values.knows(owner)
            is_cleared = (
                is_valid and not remains and obstacle_to_proof(trial) in (None, obstacle_to_proof(self.snapshot))
            )
            return _fix("requires", conditions, edit) if is_cleared else None

        conditions = needs(self.snapshot, unit, warning)
        fix = clearing(conditions) if conditions else None
        for each in conditions if fix else ():
            fewer = [other for other in conditions if other != each]
            if fewer and (shorter := clearing(fewer)):
                conditions, fix = fewer, shorter
        return fix

    def writing(self, unit: Unit, subject: Node, keyword: str, conditions: list[str]) -> Edit:
        """One a line, in the order `requires`, `ensures` or `invariant`, `decreases`."""
        later = ("ensures", "decreases") if keyword == "requires" else ("decreases",)
        following = [x for x in unit.resolved.parsed.contracts if x.subject is subject and x.keyword in later]
        text, offset = self.snapshot.text, unit.span((*following, subject)[0]).start
        gap = newline_of(text) + indentation(text, offset)
        lines = "".join(f"{MARKER} {keyword} {each}{gap}" for each in conditions)
        return insertion(offset, lines if starts_line(text, offset) or offset == 0 else gap + lines)


def _telling(relations: list[Relation]) -> list[str]:
    """The slanted faces of a convex hull are true, but nobody would write them."""
    upright = [x for x in relations if len(x.left) == 1 and all(factor == 1 for _, factor in x.left + x.right)]
    return [str(each) for each in relations if each.symbol == "==" or each in upright]


def _promises(snapshot: Snapshot, function: str) -> list[str]:
    """What is known of the variable that the function returns."""
    if not (unit := snapshot.program.functions.get(function)):
        return []  # A broken function before it has swallowed it.
    variable, values = unit.tree.result.value, snapshot.values
    if not isinstance(variable, tree.Name) or not (fact := values.at(unit, variable)) or fact.unknown:
        return []
    kind, name = snapshot.types.of_function(unit).result.kind, variable.name
    found = [re.sub(r"\bold\((\w+)\)", r"\1", each) for each in _telling(values.postcondition(unit, variable))]
    if kind == "int" and fact.numbers and fact.numbers.constant is not None:
        return [f"{name} == {fact.numbers.constant}"]
    if kind == "int" and fact.numbers and fact.numbers.sign == "≠0":
        found.append(f"{name} != 0")
    if kind == "array" and fact.length and fact.length.constant is not None:
        return [f"#{name} == {fact.length.constant}"]
    # The engine keeps the first length of a list only if a contract asks for it, so these are guesses.
    lists = [x.name for x in unit.tree.parameters if is_list(snapshot.types.of_variable(unit, x.name))]
    size = name if kind == "int" else f"length({name})"
    found += [f"{size} == old(length({each}))" for each in lists if kind in ("int", "pointer")]
    return [f"{name} != null"] * (kind == "pointer" and not fact.null) + found


def _accepted(trial: Snapshot, unit: Unit, edit: Edit) -> Iterator[tree.Contract | None]:
    """For each line that was written, its contract if that is valid and has no diagnostic."""
    contracts = trial.program.contracts.get(unit.resolved)
    valid: Mapping[int, tree.Contract] = {unit.span(x).start: x for x in contracts.own.contracts} if contracts else {}
    for line in re.finditer(rf"{MARKER}[^\r\n]*", edit.text):
        span = Span(*line.span()).shifted(edit.span.start)
        is_doubted = any(span.start <= each.span.start < span.end for each in trial.diagnostics)
        yield None if is_doubted else valid.get(span.start)


def _warnings(snapshot: Snapshot) -> int:
    return sum(each.severity in (Severity.ERROR, Severity.WARNING) for each in snapshot.diagnostics)


def _fix(keyword: str, conditions: list[str], edit: Edit) -> Fix:
    return Fix(f"Add `{keyword} {one_line(' && '.join(conditions), _TITLE_CHARACTERS)}`", (edit,))


def _fingerprint(unit: Unit, condition: Node) -> tuple[str, int]:
    """The same for `0 < n` and `n >= 1`: both sides are evaluated, with a checksum for each variable."""

    def value(node: Node) -> int:
        match node:
            case tree.Number():
                return node.value
            case tree.Unary(operator="-"):
                return -value(node.operand)
            case tree.Binary(operator="+" | "-" | "*"):
                left, right = value(node.left), value(node.right)
                return {"+": left + right, "-": left - right, "*": left * right}[node.operator]
        return crc32(re.sub(r"[ ()]", "", single_spaced(unit.source(node))).encode(errors="replace"))

    if not (isinstance(condition, tree.Binary) and condition.operator in tree.COMPARISONS):
        return "", value(condition)
    symbol, difference = condition.operator, value(condition.left) - value(condition.right)
    if symbol in ("==", "!="):
        return symbol, abs(difference)
    return ">=", (difference if ">" in symbol else -difference) - ("=" not in symbol)
