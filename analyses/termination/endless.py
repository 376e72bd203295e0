"""Searches for inputs on which a program goes on for ever: small ones are tried, and a long run is then proved."""

import random
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Constant, parts
from analyses.semantics.interpreter.memory import Site
from analyses.semantics.program import Program
from analyses.syntax.tree import Node
from analyses.termination.runs import FIRST_ROUNDS, Picture, Runner, Suspect, Visit
from analyses.values.domains.slots import argument
from analyses.values.probes import Moment, Probes

_RUN_OVERHEAD = 30
_LENGTH = 12
"""Of the start of an input. What follows repeats."""


class Effort(NamedTuple):
    steps: int
    """Of all runs together."""
    longest: int
    """Steps of one run."""
    runs: int
    proofs: int
    """How often the engine is asked."""
    share: int
    """What its budget is divided by each time."""
    may_read: bool
    """Whether a run counts that goes on only for as long as it is fed input."""


QUICK = Effort(steps=8_000, longest=2_000, runs=16, proofs=3, share=8, may_read=False)
THOROUGH = Effort(steps=150_000, longest=4_000, runs=1_500, proofs=12, share=4, may_read=True)


@dataclass(frozen=True, slots=True)
class Endless:
    """On the input `witness`, followed by `repeat` again and again, the visit never ends and never faults."""

    visit: Visit
    witness: tuple[int, ...]
    repeat: tuple[int, ...]
    period: int
    """After this many rounds its state is the same again; 0 if it is not."""


class Search:
    def __init__(self, program: Program, probes: Probes, suspects: Callable[[str], Mapping[Node, Suspect]]) -> None:
        self.runner = Runner(program, suspects, probes.watch)
        self._probes = probes
        self._failed: list[tuple[Picture, int | None]] = []

    def run(self, effort: Effort, wanted: int | None = None) -> list[Endless]:
        """One for each suspect at most. It stops early once it has the `wanted` number that read nothing."""
        found: dict[tuple[str, int | None], Endless] = {}
        steps, runner = effort.steps, self.runner
        for _, (start, rest) in zip(range(effort.runs), self._inputs(), strict=False):
            taken, outcome = runner.attempt(start, rest, effort.longest)
            steps -= taken + _RUN_OVERHEAD
            settled = [key for key, each in found.items() if not each.repeat]
            if isinstance(outcome, Visit):
                rounds, read, _ = outcome.pictures[-1]
                endless: Endless | None = Endless(
                    outcome, tuple(runner.read[:read]), _shortest(runner.read[read:]), outcome.rounds - rounds
                )
            else:
                endless = self._proved(effort, settled, found)
            if endless and (effort.may_read or not endless.repeat):
                key = endless.visit.suspect[:2]
                if key not in found or (found[key].repeat and not endless.repeat):
                    found[key] = endless
            if steps <= 0 or not runner.read or wanted == sum([not each.repeat for each in found.values()]):
                break
        return list(found.values())

    def _proved(self, effort: Effort, settled: Collection[object], found: Collection[object]) -> Endless | None:
        """Asks about the open visits of a run that was cut off, those with most rounds first."""
        read, visits = self.runner.read, [each for each in self.runner.visits.values() if each.pictures]
        for visit in sorted(visits[::-1], key=lambda visit: -visit.rounds)[:2]:
            function, index, _, _ = visit.suspect
            if (function, index) in settled:
                return None
            for _, count_read, picture in visit.pictures[-1:] + visit.pictures[:-1][:1]:
                later = set(read[visit.pictures[-1][1] :]) or set(read[count_read:])
                fixed = later.pop() if later else None
                is_useless = fixed is not None and (later or not effort.may_read or (function, index) in found)
                if is_useless or (picture, fixed) in self._failed or len(self._failed) >= effort.proofs:
                    continue
                if self._probes.never_ends(function, index, self._moment(picture, visit.suspect), fixed, effort.share):
                    return Endless(visit, tuple(read[:count_read]), () if fixed is None else (fixed,), 0)
                self._failed.append((picture, fixed))
        return None

    def _moment(self, picture: Picture, suspect: Suspect) -> Moment:
        variables, cells = picture.variables, [(self._origin(site), datum) for site, datum in picture.cells]
        if suspect.index is None:
            values = [variables[slot] for slot in suspect.slots.values()]
            variables = {argument(position): value for position, value in enumerate(values)}
        return Moment(variables, cells)

    def _origin(self, site: Site) -> st.Origin:
        body, sites = self._probes.code(site.unit.name).body, self._probes.source(site.unit.name).sites
        origins = [*body.cells.values(), *[each.origin for each in body.points if isinstance(each, st.Allocate)]]
        return next(each for each in origins if sites[each.site] is site.node)

    def _inputs(self) -> Iterator[tuple[list[int], list[int]]]:
        """Each is a start, and what repeats after it. Plain ones come first, so that witnesses are easy to read."""
        yield from (([], [number]) for number in (1, 0, 2, -1, 3))
        yield from ((start, [0]) for start in ([5, 3, 2, 1], [2, 7, 4], [9], [4, -2, 6], [12, 8]))
        chance = random.Random(0)
        for turn in count():
            bodies = [self._probes.code(name).body for name in sorted(self.runner.entered)]
            tests = [x.condition for body in bodies for x in body.points if isinstance(x, st.Test)]
            limits = sorted({each.value for each in parts(*tests) if isinstance(each, Constant)}) or [0]
            for _ in range(FIRST_ROUNDS**turn):
                reach, least = chance.choice((2, 5, 12, 12, 100)), chance.choice((-1, -1, 0))
                numbers = [
                    chance.choice(limits) + chance.randint(-1, 1)
                    if chance.random() < 1 / 4
                    else chance.randint(least * reach, reach)
                    for _ in range(_LENGTH)
                ]
                yield numbers[: chance.choice((2, 4, _LENGTH))], numbers[-chance.choice((1, 1, 2, 3)) :]


def _shortest(repeated: list[int]) -> tuple[int, ...]:
    """The shortest sequence that it is a repetition of."""
    size = len(repeated)
    return next((tuple(repeated[:k]) for k in range(1, size + 1) if repeated[:k] * (size // k) == repeated), ())
