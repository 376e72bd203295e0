"""Random well-typed programs, rich in what breaks analysers, and inputs for them."""

from collections.abc import Iterator
from random import Random

from hypothesis import strategies

from tests.generator.expressions import NUMBERS, Draft, Scope, Signature
from tests.generator.kinds import INT, SIGNATURES, THEMES, accesses, follows_list, spell
from tests.generator.statements import Lines, block, braced, define, function_text, optional


def programs() -> strategies.SearchStrategy[str]:
    """Hypothesis picks the seed, which is far quicker than a draw for each choice. `reduce` makes a failure small."""
    return strategies.integers(0, 2**48).map(generate)


def inputs(seed: int | str) -> Iterator[int]:
    """An endless input, mostly of small numbers and of those that programs compare with."""
    random = Random(seed)
    while True:
        roll = random.random()
        if roll < 0.65:
            yield random.randint(-3, 6)
        elif roll < 0.9:
            yield random.choice(NUMBERS) + random.randint(-1, 1)
        else:
            yield random.randint(-40, 40) if roll < 0.98 else random.randint(-(10**6), 10**6)


def generate(seed: int | str) -> str:
    random = Random(seed)
    kinds = [INT, INT, *[kind for theme in random.sample(THEMES, random.choice((1, 1, 2))) for kind in theme]]
    draft = Draft(random, kinds, risk=random.choice((0, 0, 0.003, 0.01, 0.025)))
    for _ in range(random.choice((0, 1, 1, 2, 2, 3))):
        if random.random() < 0.35:
            _recursive_functions(draft)
        else:
            _plain_function(draft)
    _main(draft)
    return "\n\n".join(random.sample(list(draft.texts.values()), len(draft.texts))) + "\n"


def _open(draft: Draft, parameters: tuple[str, ...], is_main: bool = False) -> Scope:
    scope = Scope(draft, is_main)
    scope.parameters = [scope.declare(kind) for kind in parameters]
    scope.ready.update(scope.parameters)
    return scope


def _locals(scope: Scope, count: int) -> Lines:
    kinds = sorted([scope.kind() for _ in range(count)], key=lambda kind: kind.count("&"))
    return [line for kind in (INT, *kinds) for line in define(scope, kind, scope.value(kind, 1))[1]]


def _plain_function(draft: Draft) -> None:
    random = draft.random
    as_values = [SIGNATURES[kind] for kind in draft.kinds if kind in SIGNATURES]
    if as_values and random.random() < 0.6:
        parameters, result = random.choice(as_values)
    else:
        parameters, result = tuple(random.choices(draft.kinds, k=random.randint(0, 3))), random.choice(draft.kinds)
    signature = Signature(draft.new_name("f"), parameters, result)
    scope = _open(draft, parameters)
    lines = _locals(scope, random.randint(0, 1)) + block(scope, random.randint(0, 2))
    draft.texts[signature.name] = function_text(scope, signature.name, lines, scope.value(result, lasting=True))
    draft.callable.append(signature)


def _recursive_functions(draft: Draft) -> None:
    """A ring of functions, each of which calls the next with a smaller first argument."""
    random = draft.random
    parameters, result = (INT, *random.choices(draft.kinds, k=random.randint(0, 2))), random.choice(draft.kinds)
    ring = [Signature(draft.new_name("rec"), parameters, result, True) for _ in range(random.choice((1, 1, 2, 3)))]
    for signature, following in zip(ring, [*ring[1:], ring[0]], strict=True):
        scope = _open(draft, parameters)
        fuel = scope.parameters[0]
        scope.reserved.add(fuel)
        # A variable for each pointer parameter to point to, so that frames pass their own cells down.
        owned = {kind: define(scope, kind[1:]) for kind in parameters if kind.startswith("&")}
        lines = [line for _, start in owned.values() for line in start] + _locals(scope, 0)
        answer, start = define(scope, result, scope.value(result, 1, lasting=True))
        lines += start + block(scope, 0, random.randint(0, 1))
        calls = []
        for _ in range(1 if random.random() < 0.88 else 2):
            rest = [
                f"&{owned[kind][0]}" if kind in owned and scope.chance(0.5) else scope.value(kind, 1)
                for kind in parameters[1:]
            ]
            call = f"{following.name}({', '.join([f'{fuel} - {random.choice((1, 1, 2))}', *rest])})"
            calls.append(f"{answer} = {call}{f' + {scope.integer(0)}' if result == INT else ''};")
        lines += braced(f"if ({fuel} > 0)", calls + (optional(scope, 0) if scope.chance(0.4) else []))
        lines += block(scope, 1, random.randint(0, 2)) + _final_reads(scope, 2)
        draft.texts[signature.name] = function_text(scope, signature.name, lines, answer)
    draft.callable += ring


def _main(draft: Draft) -> None:
    random = draft.random
    scope = _open(draft, (INT,) * random.choice((0, 1, 1, 2)), is_main=True)
    lines = _locals(scope, random.randint(1, 4)) + block(scope, 2, random.randint(1, 3))
    for callee in draft.callable:
        if scope.chance(0.75):
            lines += define(scope, callee.result, scope.call_of(callee))[1]
    lines += block(scope, 2, random.randint(1, 3)) + _final_reads(scope, 5)
    draft.texts["main"] = function_text(scope, "main", lines, scope.integer(1))


def _final_reads(scope: Scope, count: int) -> Lines:
    """A wrong fact shows only when something reads it."""
    places = [
        spell(name, steps)
        for name, kind in scope.variables.items()
        for steps, end in accesses(kind)
        if name in scope.ready and end == INT and not follows_list(kind, steps)
    ]
    return [f"output {place};" for place in scope.random.sample(places, min(count, len(places)))]
