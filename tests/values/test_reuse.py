"""What an edit costs, by counting the functions that each stage redoes."""

import gc
import random
import re

import pytest

from analyses.snapshot import Analyzer, analyze
from analyses.syntax import tree
from analyses.values.calls.cache import Cache
from analyses.values.calls.summaries import SummarySolver
from analyses.values.code import Code
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.precision import PRECISE
from analyses.watch import Cancelled, Watch, current_watch
from benchmarks.workload import tip_program
from tests.generator.programs import generate, inputs
from tests.soundness.audit import audit

PROGRAM = """\
limit(n) { if (n > 9) { n = 9; } return n; }
left(n) { output 100; return limit(n); }
right(n) { return 8 / n; }
main() { return left(input) + right(input); }
"""


def work_after(before, after):
    analyzer, watch = Analyzer(), Watch()
    analyzer.analyze(before)
    assert analyzer.analyze(after, watch=watch).diagnostics == analyze(after).diagnostics
    return watch.work


def everything(snapshot):
    values = snapshot.values
    nodes = [(unit, node) for unit in snapshot.program.units for node in tree.walk(unit.tree)]
    return snapshot.diagnostics, [(values.at(unit, node), values.by_context(unit, node)) for unit, node in nodes]


def test_moving_every_function_redoes_nothing():
    assert not work_after(PROGRAM, "// A new first line.\n\n" + PROGRAM)


def test_an_edit_that_leaves_the_result_alone_stops_at_its_function():
    work = work_after(PROGRAM, PROGRAM.replace("100", "1000"))
    assert [work[stage] for stage in ("parse", "names", "lowering", "values", "findings")] == [1, 1, 1, 1, 1]


def test_an_edit_that_only_moves_code_analyses_nothing():
    work = work_after(PROGRAM, PROGRAM.replace("return 8 / n;", "// Divide.\n return (8 / n);"))
    assert (work["lowering"], work["values"]) == (1, 0)


def test_a_new_result_redoes_the_callers_alone():
    assert work_after(PROGRAM, PROGRAM.replace("9", "7"))["values"] == len(["limit", "left", "main"])


def test_an_explanation_follows_an_edit_in_another_function():
    before = "peek(p) { return *p; }\nmain(n) { return peek(null); }\n"
    work = work_after(before, before.replace("return peek", "output 1; return peek"))
    assert work["findings"] == len(["peek", "main"])


def test_an_edit_does_not_look_at_unrelated_functions(monkeypatch):
    text = tip_program("mixed", 2_000)
    analyzer, looked_at, get = Analyzer(), set(), Cache.get
    analyzer.analyze(text)
    monkeypatch.setattr(Cache, "get", lambda self, key, other: looked_at.add(key.function) or get(self, key, other))
    analyzer.analyze(text.replace("f100(n) {\n  var", "f100(n) {\n  var spare,"))
    assert "f100" in looked_at
    assert len(looked_at) < 25


@pytest.mark.parametrize("seed", range(6))
def test_edits_and_cancellations_leave_no_trace(seed):
    rng, analyzer, text = random.Random(seed), Analyzer(), generate(seed) + "\npad() { return 1 + 2 + 3 + 4; }"
    for edit in range(4):
        number = rng.choice(list(re.finditer(r"\b\d+\b", text)))
        text = text[: number.start()] + rng.choice(["0", "17", "input", "null", ""]) + text[number.end() :]
        with pytest.raises(Cancelled):
            analyzer.analyze(text + f"\nextra{edit}() {{ return 0; }}", watch=CancelledAfter(rng.randint(1, 3)))
        assert everything(analyzer.analyze(text)) == everything(analyze(text))


class CancelledAfter(Watch):
    def __init__(self, summaries):
        super().__init__()
        self.summaries = summaries

    def check(self):
        if self.work["values"] >= self.summaries:
            raise Cancelled

    def redo(self, stage):
        if stage == "findings":
            raise Cancelled
        super().redo(stage)


def test_old_versions_are_let_go():
    analyzer = Analyzer()
    for limit in range(10, 60):
        analyzer.analyze(PROGRAM.replace("9", str(limit)).replace("limit", "kept"))
    gc.collect()
    assert sum(isinstance(each, Code) and each.name == "kept" for each in gc.get_objects()) < 10


def test_the_analysis_behind_a_hover_can_be_cancelled():
    snapshot, watch = analyze("main(x) { var y; y = x + 1; return y - x; }"), Watch()
    main = snapshot.program.functions["main"]
    watch.cancel()
    token = current_watch.set(watch)
    with pytest.raises(Cancelled):
        snapshot.values.at(main, main.tree.result.value)
    current_watch.reset(token)
    assert snapshot.values.at(main, main.tree.result.value).numbers.constant == 1


def test_the_cheap_level_does_not_count_up_a_loop_that_only_counts(monkeypatch):
    widened, widen = [], StateLattice.widen
    monkeypatch.setattr(StateLattice, "widen", lambda *arguments: widened.append(1) or widen(*arguments))
    loops = "i = 0; while (40 > i) { j = i; while (j > 0) { j = j - 1; } i = i + 4; }"
    snapshot = analyze(f"main() {{ var i, j; {loops} return i; }}")
    main = snapshot.program.functions["main"]
    assert snapshot.values.roughly_at(main, main.tree.result.value).numbers.constant == 40
    assert not widened


@pytest.mark.parametrize(("steps", "analyses"), [(80_000, 1), (1_000, 0)])
def test_a_hover_reads_the_states_of_diagnostics_that_took_more_steps_than_it_gets(monkeypatch, steps, analyses):
    monkeypatch.setitem(vars(PRECISE), "steps", steps)
    loop = "while (n > i) { if (input) { s = s + 2; } else { s = 2 + s; } i = i + 1; }"
    snapshot = analyze(f"main(n) {{ var i, s; i = 0; s = 0; {loop} output 1 / (s - i - i + 1); output i; return s; }}")
    solved, solve = [], SummarySolver.solve
    monkeypatch.setattr(SummarySolver, "solve", lambda solver: solved.append(1) or solve(solver))
    main = snapshot.program.functions["main"]
    assert "2*i == s" in map(str, snapshot.values.invariant(main, main.tree.body[2]))
    assert len(solved) == analyses
    assert not audit(snapshot, [inputs(seed) for seed in range(4)], hovers=True).violations
