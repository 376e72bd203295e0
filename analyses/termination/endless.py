"""Searches for inputs on which a program goes on for ever: small ones are tried, and a long run is then proved."""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count, cycle, islice
from typing import NamedTuple

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Constant, parts
from analyses.semantics.interpreter.memory import Site
from analyses.semantics.program import Program
from analyses.syntax.tree import Node
from analyses.termination.runs import FIRST_ROUNDS, Execution, Picture, Runner
from analyses.termination.syntactic import Suspect
from analyses.values.domains.slots import argument
from analyses.values.probes import Probes, RunState

_RUN_OVERHEAD = 30
_LONG = 12
"""Rounds."""
_LENGTH = 12
"""Of the start of an input. What follows repeats."""


class SearchLimits(NamedTuple):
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


QUICK = SearchLimits(steps=8_000, longest=2_000, runs=16, proofs=3, share=8, may_read=False)
THOROUGH = SearchLimits(steps=150_000, longest=4_000, runs=1_500, proofs=12, share=4, may_read=True)


@dataclass(frozen=True, slots=True)
class Endless:
    """On the input `witness`, followed by `repeat` again and again, the visit never ends and never faults."""

    visit: Execution
    witness: tuple[int, ...]
    repeat: tuple[int, ...]
    period: int
    """After this many rounds its state is the same again; 0 if it is not."""


_Found = Mapping[tuple[str, int | None], Endless]


class Search:
    def __init__(self, program: Program, probes: Probes, suspects: Callable[[str], Mapping[Node, Suspect]]) -> None:
        self.runner = Runner(program, suspects, probes.watch)
        self._probes = probes
        self._failed: list[tuple[Picture, int | None]] = []

    def run(self, effort: SearchLimits, wanted: int | None = None) -> list[Endless]:
        """One for each suspect at most. It stops early once it has the `wanted` number that read nothing."""
        found: dict[tuple[str, int | None], Endless] = {}
        steps = effort.steps
        for turn, (start, rest) in zip(range(effort.runs), self._inputs(), strict=False):
            # Inputs that never give a loop its sentinel must not take all the steps.
            inputs = islice(chain(start, cycle(rest)), None if effort.may_read or turn < 2 else 3 * _LENGTH)
            taken, endless = self._attempt(inputs, effort.longest, effort, found)
            if not (endless or self.runner.read) and self.runner.visits:
                # The program has no other run, so this one gets all the steps.
                taken, endless = self._attempt(inputs, effort.steps, effort, found)
            if endless and (effort.may_read or not endless.repeat):
                key = endless.visit.suspect[:2]
                if key not in found or (found[key].repeat and not endless.repeat):
                    found[key] = endless
            steps -= taken + _RUN_OVERHEAD
            if steps <= 0 or not self.runner.read or wanted == sum([not each.repeat for each in found.values()]):
                break
        return list(found.values())

    def _attempt(
        self, inputs: Iterator[int], steps: int, effort: SearchLimits, found: _Found
    ) -> tuple[int, Endless | None]:
        taken, outcome = self.runner.attempt(inputs, steps)
        if not isinstance(outcome, Execution):
            return taken, self._proved(effort, found)
        read, last = self.runner.read, outcome.sightings[-1]
        return taken, _endless(outcome, read[: last.read], read[last.read :], outcome.rounds - last.round)

    def _proved(self, effort: SearchLimits, found: _Found) -> Endless | None:
        """Asks about the visits that were still making rounds when the run was cut off, the longest first."""
        read, clock = self.runner.read, self.runner.clock
        visits = [each for each in self.runner.visits.values() if each.sightings and 2 * each.last_began > clock]
        if not (effort.may_read or self.runner.has_overflowed):
            # A visit that is no longer than the input is large is most likely just slow.
            visits = [each for each in visits if each.rounds > _LONG + max(map(abs, read), default=0)]
        for visit in sorted(visits, key=lambda visit: (-visit.rounds, -visit.last_began))[:2]:
            function, index = key = visit.suspect[:2]
            if key in found and not found[key].repeat:
                return None
            for _, count_read, picture, _, _ in visit.sightings[-1:] + visit.sightings[:-1][:1]:
                later = set(read[visit.sightings[-1].read :]) or set(read[count_read:])
                fixed = later.pop() if later else None
                is_useless = fixed is not None and (later or not effort.may_read or key in found)
                if (
                    is_useless
                    or not picture.suits_engine
                    or (picture, fixed) in self._failed
                    or len(self._failed) >= effort.proofs
                ):
                    continue
                if self._probes.never_ends(function, index, self._moment(picture, visit.suspect), fixed, effort.share):
                    return _endless(visit, read[:count_read], [] if fixed is None else [fixed], 0)
                self._failed.append((picture, fixed))
        return None

    def _moment(self, picture: Picture, suspect: Suspect) -> RunState:
        variables, cells = picture.variables, [(self._origin(site), datum) for site, datum in picture.cells]
        if suspect.loop is None:
            values = [variables[slot] for slot in suspect.slots.values()]
            variables = {argument(position): value for position, value in enumerate(values)}
        return RunState(variables, cells)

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
            tests = [x for body in bodies for x in body.points if isinstance(x, st.Test) or _is_contract(x)]
            compared = parts(*[operand for each in tests for operand in st.operands(each)])
            limits = sorted({each.value for each in compared if isinstance(each, Constant)}) or [0]
            if not turn and limits[0] < 0:
                yield [5, 4, 3, 2, 1], [limits[0]]  # It may be a sentinel.
            if not turn and len(self.runner.begun) < len(self.runner.suspects):
                yield from (([], [limit + nudge]) for limit in (limits[-1], limits[0]) for nudge in (1, 0, -1))
            for _ in range(FIRST_ROUNDS**turn):
                reach, least = chance.choice((2, 5, 12, 12, 100)[: 3 + turn]), chance.choice((-1, -1, 0))
                numbers = [
                    chance.choice(limits) + chance.randint(-1, 1)
                    if chance.random() < 1 / 4
                    else chance.randint(least * reach, reach)
                    for _ in range(_LENGTH)
                ]
                yield numbers[: chance.choice((2, 4, _LENGTH))], numbers[-chance.choice((1, 1, 2, 3)) :]


def _is_contract(point: st.Point) -> bool:
    return isinstance(point, st.Check) and point.standing is not None


def _endless(visit: Execution, witness: list[int], repeat: list[int], period: int) -> Endless:
    """With the shortest way to write that input."""
    size = len(repeat)
    repeat = next((repeat[:k] for k in range(1, size) if repeat[:k] * (size // k) == repeat), repeat)
    while witness and witness[-1:] == repeat[-1:]:
        witness, repeat = witness[:-1], repeat[-1:] + repeat[:-1]
    return Endless(visit, tuple(witness), tuple(repeat), period)
