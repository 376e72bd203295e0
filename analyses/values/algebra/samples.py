"""Sample runs, which suggest invariants (as in DIG, by Nguyen et al.).

Those are only guesses. So a run need not be a real one: whatever is not a local integer is a random number.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import count
from random import Random
from typing import NoReturn

from analyses.lattices.bounds import LARGEST
from analyses.limits import MAX_DEGREE
from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import OPERATORS
from analyses.values.algebra.formulas import Effort
from analyses.values.algebra.premises import Premises, frame_size, index_of, parameters, rounds_index
from analyses.values.code import Code
from analyses.values.domains.numbers import ANY
from analyses.values.domains.slots import arguments

Sample = tuple[int | None, ...]
"""A frame. None stands for no value."""
Cut = tuple[str, int]
"""A function, and a loop in it or one of the next two."""
ENTRY, EXIT = -1, -2
MOST_MONOMIALS = 130
MOST_SAMPLES = MOST_MONOMIALS + MAX_DEGREE
"""At one cut."""
SHARE = 8
"""Neither the runs nor any cut take more than this part of the effort left, so that enough remains for the proof."""

_STEPS, _STEPS_OF_A_RUN = 16_000, 500
_COST = 3
"""Of one step of a run, in those of the algebra."""
_MAGNITUDES = 8, 40, 40, 600
_Frame = list[int | None]
_Action = Callable[[_Frame], object]


class _Stop(Exception):
    pass


def sample(premises: Premises, root: Code, effort: Effort) -> dict[Cut, list[Sample]]:
    """The frames that were seen at each cut. Any prefix of a list draws on all runs alike."""
    random, spent, steps = Random(0), 0, min(_STEPS, effort.left // (_COST * SHARE))
    ranks: defaultdict[Cut, dict[Sample, float]] = defaultdict(dict)
    with closing(_Runner(premises, random)) as runner:
        while spent < steps:
            runner.seen, runner.steps = defaultdict(list), 0
            entry = random.choice(premises.contexts[root.name]).entry.state
            with suppress(_Stop, ZeroDivisionError):
                passed = [entry.read((each, ())).numbers or ANY for each in arguments(len(root.body.parameters))]
                runner.call(root, [runner.number(*each.bounds) for each in passed])
            for cut, seen in runner.seen.items():
                ranks[cut] |= {each: random.random() * len(seen) for each in seen}
            spent += runner.steps + len(_MAGNITUDES)
            effort.spend(_COST * runner.steps)
    return {cut: sorted(seen, key=seen.__getitem__)[:MOST_SAMPLES] for cut, seen in ranks.items()}


class _Runner:
    """Each block and expression becomes a closure when it is first met, as a run goes through it many times."""

    def __init__(self, premises: Premises, random: Random) -> None:
        self._premises, self._random = premises, random
        self._limits = sorted({each for code in premises.codes.values() for each in code.limits})
        """Some inputs lie near these, so as to get past the tests for them."""
        self._bodies: dict[Code, tuple[list[tuple[int, int, int]], _Action]] = {}
        self.seen: defaultdict[Cut, list[Sample]] = defaultdict(list)
        self.steps = 0

    def number(self, low: float = ANY.low, high: float = ANY.high) -> int:
        most = self._random.choice(_MAGNITUDES)
        offset = self._random.randrange(-most // 8, most)
        offset += self._random.choice(self._limits) if self._limits and self._random.random() < 0.2 else 0
        return int(max(low, min(high, offset + max(low, 0) + min(high, 0))))

    def call(self, code: Code, passed: list[int]) -> int:
        if code not in self._bodies:
            self._bodies[code] = parameters(code.body), self._block(code, code.body.instructions, True)
        inputs, run = self._bodies[code]
        frame: _Frame = [None] * frame_size(code.body)
        for position, index, first in inputs:
            frame[index] = frame[first] = passed[position]
        self.seen[code.name, ENTRY].append(tuple(frame))
        run(frame)
        self.seen[code.name, EXIT].append(tuple(frame))
        return frame[-1] or 0

    def close(self) -> None:
        """The closures refer to it, and only the garbage collector would free such a cycle."""
        self._bodies.clear()

    def _block(self, code: Code, block: list[st.Instruction], checks: bool) -> _Action:
        """The checks outside loops are enough to keep to what the function requires."""
        actions = [self._action(code, each, checks) for each in block]

        def run(frame: _Frame) -> None:
            for action in actions:
                self.steps += 1
                if self.steps > _STEPS_OF_A_RUN:
                    raise _Stop
                if frame[-1] is not None:
                    return
                action(frame)

        return run

    def _action(self, code: Code, each: st.Instruction, checks: bool) -> _Action:
        if isinstance(each, st.Move):
            return _assignment(index_of(each.target), self._value(each.value))
        if isinstance(each, st.Conditional):
            test = self._value(each.condition)
            then, otherwise = self._block(code, each.then, checks), self._block(code, each.otherwise, checks)
            return lambda frame: then(frame) if test(frame) else otherwise(frame)
        if isinstance(each, st.Loop):
            return self._loop(code, each)
        if isinstance(each, st.Invoke) and (callee := self._premises.followed(code.name, each.index)):
            values = [*map(self._value, each.arguments)]
            return _assignment(index_of(each.target), lambda frame: self.call(callee, [x(frame) for x in values]))
        if isinstance(each, st.Definition):
            return _assignment(index_of(each.target), lambda _: self.number())
        if isinstance(each, st.Leave):
            return _assignment(-1, self._value(each.value))
        if checks and isinstance(each, st.Check) and isinstance(each.obligation, st.Nonzero | st.Unreached):
            passes = self._value(each.obligation.value if isinstance(each.obligation, st.Nonzero) else ex.ZERO)
            return lambda frame: passes(frame) or _stop()
        return lambda _: None

    def _loop(self, code: Code, loop: st.Loop) -> _Action:
        head, body = self._block(code, loop.head, False), self._block(code, loop.body or [st.Skip([])], False)
        test, counter, cut = self._value(loop.test.condition), rounds_index(code.body), (code.name, loop.index)

        def run(frame: _Frame) -> None:
            for rounds in count():
                frame[counter] = rounds
                self.seen[cut].append(tuple(frame))
                head(frame)
                if not test(frame):
                    return
                body(frame)
                if frame[-1] is not None:
                    return

        return run

    def _value(self, expr: ex.Expression) -> Callable[[_Frame], int]:
        if isinstance(expr, ex.Variable) and not expr.path:
            index = index_of(expr)
            return lambda frame: frame[index] or 0
        if isinstance(expr, ex.Constant):
            constant = expr.value
            return lambda _: constant
        if not isinstance(expr, ex.Operation | ex.Comparison):
            return lambda _: self.number()
        if isinstance(expr.right, ex.NullPointer):
            return lambda _: self._random.randrange(2)
        operate, left, right = OPERATORS[expr.symbol], self._value(expr.left), self._value(expr.right)
        return lambda frame: value if abs(value := operate(left(frame), right(frame))) < LARGEST else _stop()


def _assignment(index: int, value: Callable[[_Frame], int]) -> _Action:
    def assign(frame: _Frame) -> None:
        frame[index] = value(frame)

    return assign


def _stop() -> NoReturn:
    raise _Stop
