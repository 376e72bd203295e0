"""Statements: plain ones, and the idioms that analysers get wrong. Each gives its lines."""

from collections.abc import Callable, Iterable

from tests.generator.expressions import Scope
from tests.generator.kinds import INT, LIST

Lines = list[str]


def block(scope: Scope, depth: int, length: int | None = None) -> Lines:
    idioms = [idiom for idiom in _IDIOMS if idiom[2] <= depth and idiom[3] in scope.draft.kinds]
    count = scope.random.choice((1, 1, 2, 2, 3)) if length is None else length
    chosen = scope.random.choices(idioms, [weight for _, weight, _, _ in idioms], k=count)
    return [line for write, _, _, _ in chosen for line in write(scope, depth - 1)]


def braced(head: str, lines: Iterable[str]) -> Lines:
    return [f"{head} {{", *[f"  {line}" for line in lines], "}"]


def function_text(scope: Scope, name: str, lines: Lines, result: str) -> str:
    local_names = [variable for variable in scope.variables if variable not in scope.parameters]
    declaration = [f"var {', '.join(local_names)};"] if local_names else []
    return "\n".join(braced(f"{name}({', '.join(scope.parameters)})", [*declaration, *lines, f"return {result};"]))


def define(scope: Scope, kind: str, value: str | None = None, stem: str = "") -> tuple[str, Lines]:
    """A new variable, and the statement that sets it."""
    value = value or scope.value(kind)
    name = scope.declare(kind, stem)
    scope.ready.add(name)
    return name, [f"{name} = {value};"]


def optional(scope: Scope, depth: int, ready: Iterable[str] = ()) -> Lines:
    """A block that may not run, so that what it initialises does not count afterwards."""
    before, conditions = set(scope.ready), list(scope.conditions)
    scope.ready.update(ready)
    lines = block(scope, depth)
    scope.ready, scope.conditions = before, conditions
    return lines


def _meddling(scope: Scope) -> Lines:
    """Something between a test and the use that relies on it."""
    return _assignment(scope, 0) if scope.chance(0.4) else []


def _assignment(scope: Scope, depth: int) -> Lines:
    kind = scope.kind()
    target = scope.place(kind, writing=True)
    if target is None or scope.chance(0.1):
        return define(scope, kind)[1]
    if kind == INT and scope.chance(0.3):
        return [f"{target} = {target} {scope.random.choice('++-*')} {scope.integer(0)};"]
    return [f"{target} = {scope.value(kind, lasting='*' in target)};"]


def _output(scope: Scope, depth: int) -> Lines:
    return [f"output {scope.place(INT) or 0 if scope.chance(0.7) else scope.integer()};"]


def _call(scope: Scope, depth: int) -> Lines:
    if not scope.draft.callable or scope.chance(0.2):
        return [f"output {scope.side_effect()};"]
    callee = scope.random.choice(scope.draft.callable)
    call, target = scope.call_of(callee), scope.place(callee.result, writing=True)
    return [f"{target} = {call};"] if target and scope.chance(0.7) else define(scope, callee.result, call)[1]


def _branch(scope: Scope, depth: int) -> Lines:
    lines = braced(f"if ({scope.condition()})", optional(scope, depth))
    return lines + braced("else", optional(scope, depth)) if scope.chance(0.5) else lines


def _counting_loop(scope: Scope, depth: int) -> Lines:
    rounds = scope.random.choice(
        ("0", "1", "2", "3", "3", "5", "10", "40", "input", "input", f"{scope.integer(0)} % 7")
    )
    step = scope.random.choice((1, 1, 1, 2, 3))
    if scope.chance(0.35):
        counter, lines = define(scope, INT, rounds, "i")
        test, step = scope.random.choice((f"{counter} > 0", f"{counter} >= 1", f"0 < {counter}")), -step
    else:
        bound, lines = (rounds, []) if rounds.isdigit() else define(scope, INT, rounds, "n")
        counter, start = define(scope, INT, scope.random.choice(("0", "0", "0", "1", "-2")), "i")
        lines += start
        scope.reserved.add(bound)
        tests = [f"{bound} > {counter}", f"{counter} < {bound}", f"{counter} <= {bound}"]
        exact = step == 1 and rounds.isdigit() and rounds != "0"
        test = scope.random.choice([*tests, f"{counter} != {bound}"] if exact else tests)
    scope.reserved.add(counter)
    body = optional(scope, depth)
    if scope.chance(0.3):  # What changes only in a late round is what a wrong widening loses.
        body += braced(f"if ({counter} == {scope.random.choice((1, 2, 4, 9, 33))})", optional(scope, 0))
    return lines + braced(f"while ({test})", [*body, f"{counter} = {counter} + {step};"])


def _open_loop(scope: Scope, depth: int) -> Lines:
    test = scope.random.choice(("input > 0", "input > 0", "input % 3", f"({scope.condition()}) * (input > -1)"))
    return braced(f"while ({test})", optional(scope, depth))


def _loop_with_effect(scope: Scope, depth: int) -> Lines:
    counter, lines = define(scope, INT, "0", "i")
    scope.reserved.add(counter)
    test = f"{scope.random.randint(1, 6)} > {scope.draft.library('bump')}(&{counter}, 1)"
    return lines + braced(f"while ({test})", optional(scope, depth))


def _correlated(scope: Scope, depth: int) -> Lines:
    """A variable that is usable only where a condition held, and a later test of that condition or of a flag."""
    kind, condition = scope.kind(), scope.condition()
    if "input" in condition and not scope.careless():
        condition = f"{scope.place(INT) or 1} > {scope.number()}"
    value = scope.value(kind)
    name = scope.declare(kind)
    lines = [f"{name} = null;"] if kind.startswith("&") and scope.chance(0.5) else []
    setting, test = [f"{name} = {value};"], condition
    if scope.chance(0.6):
        off, on = scope.random.choice(((0, 1), (0, 1), (1, 0), (-1, 2)))
        flag, start = define(scope, INT, str(off), "flag")
        scope.reserved.add(flag)
        lines, setting = lines + start, [*setting, f"{flag} = {on};"]
        test = scope.random.choice((f"{flag} == {on}", f"{flag} != {off}", flag if not off else f"{flag} == {on}"))
    lines += braced(f"if ({condition})", setting) + _meddling(scope)
    use = f"output *{name};" if kind == "&int" else f"output {name} == {name};"
    return lines + braced(f"if ({test})", [use, *optional(scope, depth, [name])])


def _status_code(scope: Scope, depth: int) -> Lines:
    """A function that fills its out-parameter only when it reports success."""
    kind, callee = scope.kind(), Scope(scope.draft)
    good, bad = scope.random.choice(((1, 0), (0, -1), (0, 1), (2, 3)))
    callee.parameters = [callee.declare(INT)]
    callee.ready.update(callee.parameters)
    condition, value = callee.condition(0), callee.value(kind, 1, lasting=True)
    out, status = callee.declare(f"&{kind}", "out"), callee.declare(INT, "status")
    callee.parameters.append(out)
    body = [f"{status} = {bad};", *braced(f"if ({condition})", [f"*{out} = {value};", f"{status} = {good};"])]
    name = scope.draft.new_name("fetch")
    scope.draft.texts[name] = function_text(callee, name, body, status)
    argument = scope.integer(1)
    result = scope.declare(kind)
    code, lines = f"{name}({argument}, &{result})", []
    if scope.chance(0.5):
        code, lines = define(scope, INT, code, "code")
        lines += _meddling(scope)
    test = f"{code} == {bad if scope.careless() else good}"
    return lines + braced(f"if ({test})", [f"output {result} == {result};", *optional(scope, depth, [result])])


def _guarded_division(scope: Scope, depth: int) -> Lines:
    divisor = scope.place(INT) or "1"
    if scope.chance(0.25):
        divisor = f"({divisor} - {scope.integer(0) if scope.careless() else scope.place(INT) or 3})"
    guard = scope.random.choice(("{} != 0", "{} > 0", "0 > {}", "{}", "{} * 2 > 1", "!isZero({})", "isPositive({})"))
    for name in ("isZero", "isPositive"):
        if name in guard:
            scope.draft.library(name)
    body = [*_meddling(scope), f"output {scope.integer(1)} {scope.random.choice('/%')} {divisor};"]
    return braced(f"if ({guard.format(divisor)})", body)


def _guarded_pointer(scope: Scope, depth: int) -> Lines:
    """A pointer that may be null, in a variable, behind another pointer or in a field."""
    target, condition = scope.value("&int", 1), scope.condition()
    kind, empty, access = scope.random.choice(
        (
            ("&int", "null", "{}"),
            ("&&int", "alloc null", "*{}"),
            ("box", "{n: 0, p: null}", "({}.p)"),
            ("&box", "alloc {n: 1, p: null}", "((*{}).p)"),
        )
    )
    name = scope.declare(kind, "maybe")
    pointer = access.format(name)
    guard = f"!{scope.draft.library('isNull')}({pointer})" if scope.chance(0.2) else f"{pointer} != null"
    use = [*_meddling(scope), f"*{pointer} = *{pointer} + {scope.integer(0)};", *optional(scope, depth, [name])]
    lines = [f"{name} = {empty};", *braced(f"if ({condition})", [f"{pointer} = {target};"])]
    return lines + braced(f"if ({condition if scope.chance(0.2) else guard})", use)


def _check(scope: Scope, depth: int) -> Lines:
    subject = scope.place(INT) or "input"
    if scope.chance(0.1):
        return braced(f"if ({subject} == {scope.number()} + 6)", [f"output {scope.draft.library('fail')}(1);"])
    if scope.chance(15 * scope.draft.risk):
        return [f"assert {scope.condition()};" if scope.chance(0.5) else f"if ({scope.condition()}) error 1;"]
    if scope.chance(0.5):
        return [f"assert {subject} {scope.random.choice(('!= 6', '> -20', '< 90', '% 11 != 9'))};"]
    return [f"if ({subject} {scope.random.choice(('== 9', '> 60', '< -30', '* 2 == 22'))}) error {subject};"]


def _two_targets(scope: Scope, depth: int) -> Lines:
    kind = scope.random.choice([kind for kind in scope.draft.kinds if kind.startswith("&") and kind != LIST])
    first, second, condition = scope.value(kind, 0), scope.value(kind, 0), scope.condition()
    name, lines = define(scope, kind, first)
    lines += braced(f"if ({condition})", [f"{name} = {second};"])
    store = [f"*{name} = {scope.value(kind[1:], 1, lasting=True)};", *_output(scope, 0)]
    return lines + (braced(f"if ({name} == {scope.value(kind, 0)})", store) if scope.chance(0.3) else store)


def _allocating_loop(scope: Scope, depth: int) -> Lines:
    """Two cells of one `alloc`, of which only the newer is written."""
    old, first = define(scope, "&int")
    new, second = define(scope, "&int")
    counter, third = define(scope, INT, scope.random.choice(("2", "3", "input")), "i")
    scope.reserved.add(counter)
    cell = f"{scope.draft.library('fresh')}({counter})" if scope.chance(0.5) else f"alloc {scope.integer(0)}"
    body = [f"{old} = {new};", f"{new} = {cell};", f"*{scope.random.choice((old, new))} = {scope.integer(1)};"]
    body += [*optional(scope, 0), f"output *{old};", f"{counter} = {counter} - 1;"]
    return first + second + third + braced(f"while ({counter} > 0)", body) + [f"output *{old} - *{new};"]


def _build_list(scope: Scope, depth: int) -> Lines:
    head, lines = define(scope, LIST)
    counter, start = define(scope, INT, scope.random.choice(("1", "3", "12", "input")), "i")
    scope.reserved.add(counter)
    item = scope.random.choice((counter, scope.integer(1)))
    node = (
        f"alloc {{val: {item}, next: {head}}}"
        if scope.chance(0.6)
        else f"{scope.draft.library('cons')}({item}, {head})"
    )
    return lines + start + braced(f"while ({counter} > 0)", [f"{head} = {node};", f"{counter} = {counter} - 1;"])


def _walk_list(scope: Scope, depth: int) -> Lines:
    source = scope.place(LIST) or scope.value(LIST)
    if scope.chance(0.15):
        return [f"output {scope.draft.library('length')}({source});"]
    cursor, lines = define(scope, LIST, source, "at")
    scope.reserved.add(cursor)
    total = scope.place(INT, writing=True)
    body = [f"{total} = {total} + (*{cursor}).val;"] if total and scope.chance(0.5) else [f"output (*{cursor}).val;"]
    if scope.chance(0.4):
        body.append(f"(*{cursor}).val = {scope.integer(1)};")
    if scope.chance(0.3):
        body += braced(f"if ((*{cursor}).next != null)", [*_meddling(scope), f"output (*((*{cursor}).next)).val;"])
    if scope.chance(0.25):  # Reverses it in place.
        done, start = define(scope, LIST, "null")
        rest = scope.declare(LIST, "rest")
        lines += start
        body += [f"{rest} = (*{cursor}).next;", f"(*{cursor}).next = {done};", f"{done} = {cursor};"]
        return lines + braced(f"while ({cursor} != null)", [*body, f"{cursor} = {rest};"])
    keyword = scope.random.choice(("while", "while", "if"))
    return lines + braced(f"{keyword} ({cursor} != null)", [*body, f"{cursor} = (*{cursor}).next;"])


# Each with its weight, the depth of nesting that it needs, and the type that the program must use.
_IDIOMS: tuple[tuple[Callable[[Scope, int], Lines], int, int, str], ...] = (
    (_assignment, 30, -1, INT),
    (_output, 8, -1, INT),
    (_call, 10, -1, INT),
    (_check, 2, 0, INT),
    (_guarded_division, 3, 0, INT),
    (_branch, 12, 1, INT),
    (_counting_loop, 8, 1, INT),
    (_open_loop, 2, 1, INT),
    (_loop_with_effect, 1, 1, INT),
    (_correlated, 4, 1, INT),
    (_status_code, 2, 1, INT),
    (_guarded_pointer, 3, 1, "&int"),
    (_two_targets, 4, 0, "&int"),
    (_allocating_loop, 3, 1, "&int"),
    (_build_list, 8, 1, LIST),
    (_walk_list, 10, 0, LIST),
)
