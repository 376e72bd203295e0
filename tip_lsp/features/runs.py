"""Runs an analysis of the book for the editor, where a failure is a sentence to show and not an exception."""

import gc
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.framework.containment import PluginError
from analyses.framework.options import Refusal
from analyses.framework.results import NodeInfo, Problem, Result, State
from analyses.framework.subject import Subject, position
from analyses.textbook.driver import BrokenProgram, LimitReached, errors_for, run_analysis
from analyses.textbook.registry import ANALYSES
from analyses.watch import Cancelled, Watch


@dataclass(frozen=True, slots=True)
class Choice:
    """An analysis and its flags. Flags that it does not take are ignored, so they can stay when it changes."""

    analysis: str
    options: Mapping[str, object] = field(default_factory=dict)

    def having(self, **options: object) -> "Choice":
        return Choice(self.analysis, {**self.options, **options})

    @property
    def key(self) -> Hashable:
        """Equal for choices that give the same run. A file that is loaded again has other analyses."""
        entry = ANALYSES.get(self.analysis)
        try:
            return entry and (entry, entry.read_options(entry.applicable(self.options)))
        except Refusal as refusal:
            return entry, str(refusal)


class Attempt(NamedTuple):
    result: Result | None
    failure: str = ""
    """Why there is no result."""
    problems: Sequence[Problem] = ()
    """In the file of a user's analysis."""
    mistake: str = ""
    """The first error of the program, with its line."""


def attempt(subject: Subject, choice: Choice, watch: Watch) -> Attempt:
    """A run's graphs are full of cycles, which only the garbage collector frees.

    A collection in mid-run would promote them to the oldest generation, which the server seldom visits, and memory
    would grow with each keystroke. So there is none until the run is over, and then one of the young generations.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        outcome = _run(subject, choice, watch)
    finally:
        gc.collect(1)
        if was_enabled:
            gc.enable()
    if outcome is None:
        raise Cancelled
    return outcome


def _run(subject: Subject, choice: Choice, watch: Watch) -> Attempt | None:
    """None if it is cancelled: the exception would keep the run's frames alive through the collection."""
    entry = ANALYSES.get(choice.analysis)
    if entry is None or entry.language != "tip":
        return Attempt(None, f"There is no analysis `{choice.analysis}`.")
    mistake = ""
    try:
        options = entry.read_options(entry.applicable(choice.options))
        for span, _, message in errors_for(subject, entry.name, options)[:1]:
            mistake = f"Line {position(subject, span.start)[0]}: {message}"
        result = run_analysis(subject, entry.name, options, watch)
    except Cancelled:
        return None
    except LimitReached as limit:
        return Attempt(None, f"analysis-limit: {limit}")
    except BrokenProgram as refusal:
        return Attempt(None, f"{refusal} {mistake}")
    except Refusal as refusal:
        return Attempt(None, f"The analysis did not run: {refusal}.")
    except PluginError as error:
        return Attempt(None, str(error), [error.problem])
    return Attempt(result, problems=result.problems, mistake=mistake)


def states_after(result: Result, steps: int) -> dict[int, State]:
    """The states of the nodes after so many steps of the solver."""
    states = dict(result.start)
    for step in result.steps[:steps]:
        states |= step.states
    return states


def stepped_side(result: Result) -> str:
    """Where the states of the solver's steps hold."""
    return "before" if result.backward != result.steps_enter else "after"


def changed_keys(result: Result, node: NodeInfo) -> list[str]:
    """The keys of a map that the node assigns or changes."""
    before, after, _ = result.points[node.id]
    own, other = (before, after) if result.backward else (after, before)
    if not isinstance(own, dict):
        return []
    known = other if isinstance(other, dict) else own
    return [key for key in own if key in node.sets or own[key] != known.get(key)]


def read_keys(result: Result, node: NodeInfo) -> list[str]:
    """The keys of a map that are variables in the node's text. A loop with none has those that its body changes."""
    own, names = result.own_state(node.id), words(node.text)
    if not isinstance(own, dict) or node.kind in ("entry", "exit"):
        return []
    above = result.own_state(node.id - 1) if node.loop_head and node.id - 1 in result.points else None
    looping = [key for key in own if own[key] != above.get(key)] if isinstance(above, dict) else []
    return [key for key in own if key in names] or looping


def words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))
