"""How much memory a run may hold, and how it is freed."""

import gc

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Cell
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.semantics.interpreter.timeline import Timeline
from analyses.snapshot import analyze
from analyses.witness.provenance import Event, Provenance

LENGTH = 2_000
CHAINS = {
    "heap cells": ("x = null;", "x = alloc x;"),
    "a list": ("x = null;", "x = alloc {next: x, value: n};"),
    "a list that grows at its end": ("x = alloc null; y = x;", "*y = alloc null; y = *y;"),
    "variables of calls that have returned": ("x = null;", "x = address(x);"),
    "records": ("x = {inner: 0};", "x = {inner: x};"),
    "records, by assigning to a field": ("x = {inner: 0};", "x.inner = x;"),
}


def looping(start, body, condition="n > 0"):
    loop = f"while ({condition}) {{ {body} n = n - 1; }}"
    return analyze(f"address(v) {{ return &v; }} main(n) {{ var x, y; {start} {loop} return 0; }}").program


@pytest.fixture
def left_to_the_collector():
    """Lists what reference counts have not freed. They would free a chain by recursion, too deep for a browser."""

    def garbage():
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        return gc.garbage

    gc.collect()
    gc.disable()
    yield garbage
    gc.set_debug(0)
    gc.garbage.clear()
    gc.enable()


@pytest.mark.parametrize("chain", CHAINS)
def test_no_chain_is_freed_by_recursion(chain, left_to_the_collector):
    assert Machine(looping(*CHAINS[chain]), untyped=True).run([LENGTH]).ending is Ending.RETURNED
    links = [
        each
        for each in left_to_the_collector()
        if isinstance(each, Cell) or (isinstance(each, dict) and "inner" in each)
    ]
    assert len(links) >= LENGTH


def test_nor_is_the_history_of_a_value(left_to_the_collector):
    Machine(looping("x = 0;", "x = x + 1;"), Provenance()).run([LENGTH])
    assert sum(isinstance(each, Event) for each in left_to_the_collector()) >= LENGTH


@pytest.mark.parametrize(
    ("start", "body"), [*CHAINS.values(), ("x = null; y = 1;", f"y = y * {10**300}; x = alloc {{next: x, value: y}};")]
)
def test_a_run_that_keeps_what_it_makes_stops_at_the_limit(start, body):
    outcome = Machine(looping(start, body, "1"), untyped=True).run([0], budget=Budget(steps=200_000, memory=3_000))
    assert outcome.ending is Ending.OVER_BUDGET
    assert outcome.message == "The memory is full: the program holds more than 3,000 values in cells and fields."


def test_a_run_may_fill_the_memory():
    program = looping(*CHAINS["a list"])
    assert Machine(program).run([1_000], budget=Budget(memory=3_000)).ending is Ending.RETURNED
    assert Machine(program).run([1_200], budget=Budget(memory=3_000)).ending is Ending.OVER_BUDGET


@pytest.mark.parametrize("body", ["x = alloc {value: n};", "x = alloc null; *x = x;"])
def test_garbage_does_not_count(body):
    assert Machine(looping("", body)).run([5_000], budget=Budget(memory=1_000)).ending is Ending.RETURNED


def test_a_replay_fills_the_memory_at_the_same_moment(monkeypatch):
    monkeypatch.setattr("analyses.semantics.interpreter.timeline.BUDGET", Budget(memory=4_000))
    timeline = Timeline(looping(*CHAINS["a list"], "1"), [0], lambda _: None)
    ends = []
    for _ in range(2):
        while not timeline.outcome:
            timeline.step()
        ends.append(timeline.moment)
        timeline.rewind(timeline.moment - 1_500)
    assert ends[0] == ends[1]
