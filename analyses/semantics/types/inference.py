"""The type constraints of one function (section 3.2), each solved as it is met."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeGuard, assert_never

from analyses.semantics.program import Resolved
from analyses.semantics.types.terms import (
    ARRAY,
    BOOL,
    FUNCTION,
    INT,
    POINTER,
    RECORD,
    RESULT,
    TARGET,
    Use,
    array_of,
    function_of,
    parameters_of,
    pointer_to,
)
from analyses.solvers.unification import Clash, Label, Term, find, first_binding, unify
from analyses.syntax import tree
from analyses.syntax.tree import Call, Expr, Name, Node, Stmt
from analyses.watch import Watch

_WITH_OPERATOR = tree.Binary | tree.Unary
_LOGICAL = tree.CONNECTIVES | {"!", "not"}


def scalar_of(expr: Expr, is_sip: bool) -> str | None:
    """`int` or `bool`, if the form of `expr` settles its type."""
    if isinstance(expr, _WITH_OPERATOR):
        return BOOL if is_sip and expr.operator not in tree.ARITHMETIC else INT
    if isinstance(expr, tree.Boolean):
        return BOOL if is_sip else INT
    return INT if isinstance(expr, tree.Number | tree.Input | tree.Length) else None


class Conflict(NamedTuple):
    """A constraint that failed and was left out: `subject` has the type `found`, but `operation` needs `expected`."""

    operation: Node
    subject: Expr
    expected: Term
    found: Term
    clash: Clash

    @property
    def integer_use(self) -> Use | None:
        """Where a pointer clashes with an integer, the use that made the integer, if that is at hand."""
        sides = {side.constructor: side.origin for side in (self.clash.left, self.clash.right)}
        use = sides.get(INT) if POINTER in sides else None
        return use if isinstance(use, Use) else None


class Mention(NamedTuple):
    """A use of a function whose type was not known yet, with the type that this use needs."""

    name: Name
    call: Call | None
    needed: Term


class Inference:
    """`type_of` gives a function's type, or None to have the use put among the `mentions` and settled later."""

    def __init__(
        self,
        resolved: Resolved,
        is_sip: bool,
        type_of: Callable[[str], Term | None],
        report: Callable[["Inference", Conflict], None],
        watch: Watch,
    ) -> None:
        self.resolved, self.is_sip = resolved, is_sip
        self.variables = {name: Term() for name in resolved.variables}
        self.expressions: dict[Node, Term] = {}
        """All but variables and what `scalar_of` settles."""
        self.mentions: list[Mention] = []
        self.ill_typed: set[Expr] = set()
        self.failed: list[tuple[Term, Term]] = []
        """The equations that were left out."""
        self.typed_by: dict[str, tree.Assign] = {}
        """The assignment that gave a variable its type, where one did."""
        self._functions = frozenset(resolved.functions)
        self._type_of, self._report, self._watch = type_of, report, watch
        self._statement: Node = resolved.tree
        self._reported: set[Node | tuple[Node, str]] = set()
        self._refused: set[tuple[str, str | None]] = set()
        """Each variable with the kind of value that it could not be assigned."""
        self._doubtful: list[tuple[Call, Term, Term]] = []
        """Each wrong call, with its result as used and as the callee has it."""
        self._unfinished: list[Stmt] = []
        self.type = self._signature()

    def run(self) -> None:
        for statement in (*self.resolved.tree.body, self.resolved.tree.result):
            self._execute(statement)
        # They may be half typed, so their constraints are added last, and dropped if they conflict.
        for statement in self._unfinished:
            self._constrain(statement)
        self._adopt_doubtful_results()

    def settle(self, mention: Mention, actual: Term) -> None:
        name, call, needed = mention
        self._statement = name
        self.expressions[name] = actual
        if call is None:
            self._require(name, name, needed, actual)
        else:
            result = self._apply(call, actual, parameters_of(needed))
            self._require(call, call, needed.arguments[RESULT], result)
            self._adopt_doubtful_results()

    def _adopt_doubtful_results(self) -> None:
        """The result of an ill-typed call may be wrong too, so its constraint is dropped if it conflicts."""
        for call, used, declared in self._doubtful:
            if unify(used, declared):
                self.ill_typed.add(call)
        self._doubtful.clear()

    def _signature(self) -> Term:
        function = self.resolved.tree
        first = self.resolved.variables
        parameters = [self.variables[p.name] if first[p.name] is p else Term() for p in function.parameters]
        result = Term()
        if self.resolved.name == "main" and not function.broken_header:
            for term in (*parameters, result):
                unify(term, Term(INT, origin=Use(self.resolved, function, demanded=True)))
        return function_of(parameters, result, Use(self.resolved, function))

    def _execute(self, statement: Stmt) -> None:
        unfinished = self.resolved.parsed.unfinished
        if unfinished and any(start <= statement.start and statement.end <= end for start, end in unfinished):
            self._unfinished.append(statement)
        else:
            self._constrain(statement)

    def _constrain(self, statement: Stmt) -> None:
        self._watch.check()
        self._statement = statement
        match statement:
            case tree.Assign():
                self._assign(statement)
            case tree.Block():
                for inner in statement.statements:
                    self._execute(inner)
            case tree.If():
                self._require_test(statement, statement.condition)
                self._execute(statement.then)
                if statement.otherwise is not None:
                    self._execute(statement.otherwise)
            case tree.While():
                self._require_test(statement, statement.condition)
                self._execute(statement.body)
            case tree.Return():
                self._require(statement, statement.value, self.type.arguments[RESULT], self._infer(statement.value))
            case tree.Output() | tree.Error():
                self._require_int(statement, statement.value)
            case tree.Assert():
                self._require_test(statement, statement.condition)
            case tree.Discard():
                self._infer(statement.value)
            case tree.Increment():
                self._require_counter(statement)
            case tree.ForRange():
                self._require_counter(statement)
                for bound in filter(None, (statement.low, statement.high, statement.step)):
                    self._require_int(statement, bound)
                self._execute(statement.body)
            case tree.ForEach():
                element = self._element(statement, statement.array, spoils=statement.array)
                self._require(statement, statement.target, element, self._place(statement.target), statement.array)
                self._execute(statement.body)
            case tree.BrokenStmt():
                pass
            case _:
                assert_never(statement)

    def _assign(self, statement: tree.Assign) -> None:
        target = statement.target
        place, value = self._place(target), self._infer(statement.value)
        if isinstance(target, Name) and find(place).constructor is None and find(value).constructor is not None:
            self.typed_by.setdefault(target.name, statement)
        if not self._require(statement, statement.value, place, value) and isinstance(target, Name):
            self._refused.add((target.name, find(value).constructor))

    def _require_counter(self, statement: tree.Increment | tree.ForRange) -> None:
        needed = Term(INT, origin=self._demand(statement.target))
        self._require(statement, statement.target, needed, self._place(statement.target))

    def _place(self, target: Expr) -> Term:
        if target not in self.resolved.invalid_targets:
            return self._infer(target)
        self._infer(tree.base_of(target))
        return Term()

    def _infer(self, expr: Expr) -> Term:
        match expr:
            case Name() if expr.name in self.variables:
                return self.variables[expr.name]
            case tree.Number() | tree.Input():
                return Term(INT, origin=Use(self.resolved, expr))
            case Call():
                term = self._call(expr)
            case tree.Binary() | tree.Unary() | tree.Boolean() | tree.Length():
                self._check_operands(expr)
                return Term(scalar_of(expr, self.is_sip), origin=Use(self.resolved, expr))
            case Name() if expr.name in self._functions:
                term = self._type_of(expr.name) or self._postpone(expr, None, Term())
            case tree.Deref():
                term = self._dereference(expr)
            case tree.FieldAccess():
                term = self._field(expr)
            case tree.AddressOf():
                place = self._place(expr.target)
                valid = expr.target not in self.resolved.invalid_targets
                term = pointer_to(place, Use(self.resolved, expr)) if valid else Term()
            case tree.Alloc():
                term = pointer_to(self._infer(expr.value), Use(self.resolved, expr))
            case tree.Null():
                term = pointer_to(Term(), Use(self.resolved, expr))
            case tree.Record():
                fields: dict[Label, Term] = {}
                for field, value in expr.fields:
                    fields.setdefault(field.name, self._infer(value))
                term = Term(RECORD, fields, Use(self.resolved, expr))
            case tree.Index():
                term = self._element(expr, expr.array, spoils=expr)
                self._require_int(expr, expr.index)
            case tree.ArrayLiteral():
                term = array_of(self._common(expr, expr.elements), Use(self.resolved, expr))
            case tree.ArrayOf():
                self._require_int(expr, expr.length)
                term = array_of(self._infer(expr.value), Use(self.resolved, expr))
            case tree.Ternary():
                self._require_test(expr, expr.condition)
                term = self._common(expr, (expr.then, expr.otherwise))
            case Name() | tree.BrokenExpr():
                term = Term()
            case _:
                assert_never(expr)
        self.expressions[expr] = term
        return term

    def _check_operands(self, expr: tree.Binary | tree.Unary | tree.Boolean | tree.Length) -> None:
        match expr:
            case tree.Binary() if expr.operator in ("==", "!=") and not (
                self._is_negation(expr.left) and scalar_of(expr.right, self.is_sip) == INT
            ):
                self._common(expr, (expr.left, expr.right))
            case tree.Binary() | tree.Unary():
                require = self._require_test if expr.operator in _LOGICAL else self._require_int
                for operand in (expr.left, expr.right) if isinstance(expr, tree.Binary) else (expr.operand,):
                    require(expr, operand)
            case tree.Length():
                self._element(expr, expr.array, spoils=expr)

    def _common(self, operation: Expr, operands: Sequence[Expr]) -> Term:
        """The type that all of them must have."""
        first = self._infer(operands[0]) if operands else Term()
        for operand in operands[1:]:
            self._require(operation, operand, first, self._infer(operand))
        return first

    def _element(self, operation: Node, array: Expr, spoils: Expr) -> Term:
        found = self._infer(array)
        if find(found).constructor == ARRAY:
            return first_binding(found).arguments[TARGET]
        element = Term()
        self._require(operation, array, array_of(element, self._demand(array)), found, spoils)
        return element

    def _dereference(self, expr: tree.Deref) -> Term:
        pointer = self._infer(expr.pointer)
        if find(pointer).constructor == POINTER:
            return first_binding(pointer).arguments[TARGET]
        target = Term()
        self._require(expr, expr.pointer, pointer_to(target, self._demand(expr.pointer)), pointer, spoils=expr)
        return target

    def _field(self, expr: tree.FieldAccess) -> Term:
        record, name = self._infer(expr.record), expr.field.name
        if find(record).constructor == RECORD and name in find(record).arguments:
            return find(record).arguments[name]
        field = Term(origin=self._demand(expr.field))
        needed = Term(RECORD, {name: field}, self._demand(expr.record), open=True)
        self._require(expr, expr.record, needed, record, spoils=expr)
        return field

    def _call(self, call: Call) -> Term:
        name = call.callee
        if not (isinstance(name, Name) and name.name in self._functions):
            callee = self._infer(name)
            return self._apply(call, callee, [self._infer(argument) for argument in call.arguments])
        arguments = [self._infer(argument) for argument in call.arguments]
        if known := self._type_of(name.name):
            self.expressions[name] = known
            return self._apply(call, known, arguments)
        result = Term()
        self.expressions[name] = self._postpone(name, call, function_of(arguments, result, self._demand(call)))
        return result

    def _postpone(self, name: Name, call: Call | None, needed: Term) -> Term:
        self.mentions.append(Mention(name, call, needed))
        return needed

    def _apply(self, call: Call, callee: Term, arguments: list[Term]) -> Term:
        function = first_binding(callee)
        result = Term()
        if function.constructor == FUNCTION and len(function.arguments) == len(arguments) + 1:
            passed = zip(call.arguments, parameters_of(function), arguments, strict=True)
            fits = [self._require(call, argument, parameter, found) for argument, parameter, found in passed]
            if all(fits):
                return function.arguments[RESULT]
        else:
            self._require(call, call.callee, function_of(arguments, result, self._demand(call)), callee, spoils=call)
        if function.constructor == FUNCTION:
            self._doubtful.append((call, result, function.arguments[RESULT]))
        return result

    def _is_negation(self, expr: Expr) -> TypeGuard[tree.Unary]:
        return self.is_sip and isinstance(expr, tree.Unary) and expr.operator in _LOGICAL

    def _require_int(self, operation: Node, operand: Expr) -> None:
        if self._is_negation(operand):
            self._infer(operand.operand)  # `not a > b` lacks parentheses, so it must not make `a` a boolean.
            found = self.expressions[operand] = Term(BOOL, origin=Use(self.resolved, operand))
            self._require(operation, operand, Term(INT, origin=self._demand(operand)), found)
        elif not isinstance(operand, tree.Number) and find(found := self._infer(operand)).constructor != INT:
            self._require(operation, operand, Term(INT, origin=self._demand(operand)), found)

    def _require_test(self, operation: Node, operand: Expr) -> None:
        truth = BOOL if self.is_sip else INT
        if find(found := self._infer(operand)).constructor != truth:
            use = Use(self.resolved, operand, demanded=True, condition=True)
            self._require(operation, operand, Term(truth, origin=use), found)

    def _require(self, operation: Node, subject: Expr, expected: Term, found: Term, spoils: Expr | None = None) -> bool:
        if (clash := unify(expected, found)) is None:
            return True
        self.ill_typed.add(spoils or subject)
        self.failed.append((expected, found))
        conflict = Conflict(operation, subject, expected, found, clash)
        if not self._is_unfinished(subject) and self._is_new(conflict):
            self._report(self, conflict)
        return False

    def _is_unfinished(self, subject: Expr) -> bool:
        return any(statement.start <= subject.start < statement.end for statement in self._unfinished)

    def _is_new(self, conflict: Conflict) -> bool:
        """One mistake can break several constraints: both operands, swapped arguments, a variable's later uses."""
        operation, subject, expected, found, clash = conflict
        if self._was_refused(subject, expected):
            return False
        left = operation.left if isinstance(operation, tree.Binary) else None
        if left and (self._was_refused(left, found) or (isinstance(left, tree.Unary) and left in self._reported)):
            return False
        text = self.resolved.parsed.text[subject.start : subject.end]
        keys: set[Node | tuple[Node, str]] = {operation, (self._statement, f"{text}.{clash.label}")}
        is_new = self._reported.isdisjoint(keys)
        self._reported |= keys
        return is_new

    def _was_refused(self, variable: Expr, wanted: Term) -> bool:
        return isinstance(variable, Name) and (variable.name, find(wanted).constructor) in self._refused

    def _demand(self, node: Node) -> Use:
        return Use(self.resolved, node, True)
