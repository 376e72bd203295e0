"""Relational analyses, path contexts, the join over paths, path problems and IFDS on demand."""

import re
from dataclasses import replace
from random import Random

import pytest

from analyses.framework.options import Refusal
from analyses.framework.runs import Run, seeded_input
from analyses.framework.shapes.analysis import Moment
from analyses.framework.subject import front_end
from analyses.framework.task import Task
from analyses.solvers.budget import WorkBudget
from analyses.textbook.registry import ANALYSES
from analyses.textbook.verify.programs import generated
from analyses.watch import Watch
from tests.generator.programs import generate
from tests.textbook.running import after, before, findings, node, report, solve

PROGRAMS = [*map(generate, range(10)), *list(generated(0, [], ()))[::3]]
SWAPPED = "if (input) { a = 1; b = 4; } else { a = 4; b = 1; } c = a + b; output c;"


def observed(text, name, visit, **options):
    """Calls `visit(task, solution, node, after, variables)` wherever real runs get."""
    task = Task(front_end(text), name, replace(ANALYSES[name].defaults, **options), WorkBudget(10**8, Watch()))
    solution = ANALYSES[name].run(task)
    for seed in range(3):
        Run(task, lambda _, *moment: visit(task, solution, *moment)).on(seeded_input(task, seed), 600)


def test_affine_finds_the_invariant_of_a_loop():
    text = "i = 0; j = 10; k = 1; while (n > i) { i = i + 1; j = j - 1; k = k + 3; } output k;"
    assert before(text, "affine", "output k") == ["i + j == 10", "k == 3*i + 1"]
    assert before(SWAPPED, "affine", "output c") == ["a + b == 5", "c == 5"]


def test_affine_heeds_tests_and_forgets_what_is_not_linear():
    assert before("b = 2*a; if (b == c - 1) output 1;", "affine", "output 1") == ["2*a == b", "c == b + 1"]
    assert before("b = a; if (a > b) output 1;", "affine", "output 1") is None
    assert after("b = a; b = a * a;", "affine", "b = a * a") == []
    assert after("a = 1; b = 2; p = &a; q = p; *p = 3;", "affine", "*p = 3") == ["b == 2"]


def check_affine(text):
    checked = []

    def visit(task, _, at, is_after, variables):
        for equation in task.result.points[task.ids[at]][is_after]:
            assert re.fullmatch(r"[\w* +]+ == [-\w* +]+", equation)
            assert eval(equation, {}, variables), (text, at.text, equation)
            checked.append(equation)

    observed(text, "affine", visit)
    return len(checked)


def test_real_runs_satisfy_the_affine_equations():
    assert sum(map(check_affine, PROGRAMS)) > 1000


def check_described(text, name, **options):
    def visit(_, solution, at, is_after, variables):
        state = (solution.after if is_after else solution.before)[at]
        assert solution.analyses[at.function].describes(state, Moment(variables, [], [])), (text, at.text)

    observed(text, name, visit, **options)


def test_sets_of_sign_states_keep_a_correlation():
    text = "if (input) { a = 1; b = 2; } else { a = -1; b = -2; } c = a * b;"
    assert after(text, "sign", "c = a * b")["c"] == "⊤"
    assert after(text, "sign-states", "c = a * b") == ["[a ↦ +, b ↦ +, c ↦ +]", "[a ↦ -, b ↦ -, c ↦ +]"]
    for each in PROGRAMS[10:]:
        check_described(each, "sign-states")


CORRELATED = "n = input; if (n > 0) a = 1; else a = 0; if (0 >= n) b = 2; else { b = a; assert(b); } output b;"


def test_path_contexts_for_any_analysis():
    assert before(CORRELATED, "constant", "assert(b)", assertions=True)["b"] == "⊤"
    assert before(CORRELATED, "constant", "assert(b)", predicates="n > 0")["b"] == "1"
    contexts = node(CORRELATED, "constant", "output b", predicates="n > 0")["contexts"]
    assert [(each["context"], each["before"]["b"]) for each in contexts] == [("n > 0", "1"), ("!(n > 0)", "2")]
    text = "c = input; if (c) x = 1; if (c) output x;"
    assert "x" in before(text, "initialized", "output x", predicates="c")
    assert (after(text, "live", "c = input"), after(text, "live", "c = input", predicates="c")) == (["c", "x"], ["c"])


def test_refinement_finds_the_predicates_that_matter():
    assert report(CORRELATED, "sign", refine=True)["predicates"] == ["n > 0"]
    assert findings(CORRELATED, "sign", refine=True) == ["`assert(b)` holds."]
    files = "c = input; if (input > 1) d = 1; if (d > 1) d = 2; if (c) open(); if (c) close();"
    assert report(files, "paths", refine=True)["predicates"] == ["c"]
    assert "gave up" in report("n = input; assert(n > 0);", "sign", refine=True)["notes"][-1]


@pytest.mark.parametrize("predicates", ["n >", "f(n)", "z > 0", "1; } g() { return n", "n,n,n,n,n,n,n", "1 / n"])
def test_bad_predicates_are_refused(predicates):
    with pytest.raises(Refusal, match="--predicates"):
        report(CORRELATED, "sign", predicates=predicates)


def check_path_contexts(text, name):
    conditions = re.findall(r"(?:if|while) \((\w+ (?:>|==) \w+)\)", text.replace("input", "+"))
    check_described(text, name, predicates=", ".join(conditions[:3]) or "", refine=not conditions)


@pytest.mark.parametrize("name", ["sign", "constant", "interval"])
def test_path_contexts_admit_real_runs(name):
    for text in PROGRAMS[5:]:
        check_path_contexts(text, name)


def test_the_join_over_paths_is_below_the_fixed_point_of_constants():
    found = node(SWAPPED, "constant", "output c", over_paths=True)
    assert (found["after"]["c"], found["over_paths"]) == ("⊤", {"a": "⊤", "b": "⊤", "c": "5"})
    assert report(SWAPPED, "constant", over_paths=True)["over_paths"] == {"exact": True, "rounds": None}
    looping = report(f"{SWAPPED} while (input) c = c + 1;", "constant", over_paths=True)
    assert looping["over_paths"] == {"exact": False, "rounds": 20}


@pytest.mark.parametrize(
    "name", ["live", "strongly-live", "available", "very-busy", "reaching", "initialized", "distance", "path-functions"]
)
def test_the_join_over_paths_is_the_fixed_point_of_a_distributive_analysis(name):
    for text in PROGRAMS[:12]:
        result = solve(front_end(text), name, over_paths=True)
        assert result.over_paths == result.points


@pytest.mark.parametrize("name", ["constant", "linear-constant"])
def test_the_join_over_valid_paths(name):
    text = "next(a) { return a + 1; } main() { var x, y; x = next(1); y = next(5); return y; }"
    found = node(text, name, "y = next(5)", over_paths=True, context="insensitive", solver="worklist")
    assert (found["after"], found["over_paths"]) == ({"x": "⊤", "y": "⊤"}, {"x": "2", "y": "6"})


def test_valid_paths_through_recursion():
    text = "f(n) { var r; r = %s; if (input) r = f(n + 1) + 1; return r; } main() { var x; x = f(1); return x; }"
    options = {"over_paths": True, "context": "insensitive"}
    assert node(text % 1, "sign", "return x", **options)["over_paths"]["x"] == "+"
    assert node(text % 0, "interval", "return x", **options)["over_paths"]["x"] == "[0, 20]"


def test_path_problems():
    text = "x = 1;\nif (x) {\nx = 2;\ny = 3;\n}\noutput x;"
    assert after(text, "distance", "output x") == "4"
    assert after(text, "path-functions", "output x") == "⟨{x}, {x:1, x:3, y:4}⟩"
    assert "⟦v7⟧ = (⟦v6⟧ ⊕ ⟦v4⟧) ⊗ 1" in report(text, "distance", equations=True)["equations"]


@pytest.mark.parametrize("name", ["uninitialized", "taint"])
def test_the_answer_on_demand_is_that_of_tabulation(name):
    answers = []
    for seed in range(12):
        text = generate(seed)
        first = {each["line"]: each for each in reversed(report(text, name)["nodes"]) if each["kind"] == "statement"}
        for at in Random(seed).sample(list(first.values()), 3):
            variable = Random(seed).choice(list(front_end(text).program.functions[at["function"]].resolved.variables))
            answers.append(report(text, name, demand=variable, line=at["line"])["demand"]["holds"])
            assert answers[-1] == (variable in (at["before"] or ())), (seed, at["line"])
    assert {*answers} == {True, False}


def test_a_demand_visits_only_what_it_needs():
    text = "same(a) { return a; }\nmain() { var x, y;\nx = same(input);\ny = same(1);\noutput y;\nreturn x; }"
    demand = report(text, "taint", demand="y", line=5)["demand"]
    assert (demand["holds"], {each["fact"] for each in demand["visited"]}) == (False, {"y", "same(1)", "result", "a"})
