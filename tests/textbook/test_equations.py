"""The constraints as they are printed, and the reasons for a step."""

import re

import pytest

from analyses.framework.subject import front_end
from analyses.textbook.registry import ANALYSES
from tests.generator.programs import generate
from tests.textbook.running import report, solve

LOOP = "var x, y; x = input; while (x > y) x = x - y; output x;"
CALL = "same(a) { return a; } main() { var x; x = same(7); return 0; }"


@pytest.mark.parametrize(
    ("text", "name", "options", "equation"),
    [
        (LOOP, "live", {}, "⟦v5⟧ = (⟦v4⟧ \\ {x}) ∪ {x, y}"),
        (LOOP, "available", {}, "⟦v4⟧ = (⟦v3⟧ ∩ ⟦v5⟧) ∪ {x>y}"),
        (LOOP, "very-busy", {}, "⟦v5⟧ = (⟦v4⟧ ↓ x) ∪ {x-y}"),
        (LOOP, "reaching", {}, "⟦v5⟧ = (⟦v4⟧ ↓ x) ∪ {x=x-y}"),
        (LOOP, "initialized", {}, "⟦v3⟧ = ⟦v2⟧ ∪ {x}"),
        (LOOP, "sign", {}, "⟦v2⟧ = ⟦v1⟧[x ↦ ⊤, y ↦ ⊤]"),
        ("if (x) x = 1; y = x;", "sign", {}, "⟦v5⟧ = JOIN(v5)[y ↦ eval(JOIN(v5), x)] where JOIN(v5) = ⟦v4⟧ ⊔ ⟦v3⟧"),
        ("if (x > 3) y = 1;", "interval", {"assertions": True}, "⟦v4⟧ = ⟦v3⟧[x ↦ gt(⟦v3⟧(x), eval(⟦v3⟧, 3))]"),
        (CALL, "sign", {"context": "insensitive"}, "⟦v1⟧ = ⊥[a ↦ eval(⟦v6⟧, 7)]"),
        (CALL, "sign", {"context": "call-string:1"}, "⟦v1⟧(c1) ⊒ ⊥[a ↦ eval(⟦v6⟧(c), 7)]"),
        (CALL, "sign", {"context": "call-string:2"}, "⟦v1⟧(first 2 of c1·c) ⊒ ⊥[a ↦ eval(⟦v6⟧(c), 7)]"),
        (CALL, "sign", {"context": "functional"}, "⟦v1⟧(⊥[a ↦ eval(⟦v6⟧(c), 7)]) ⊒ ⊥[a ↦ eval(⟦v6⟧(c), 7)]"),
        (CALL, "taint", {}, "⟦v2⟧ = ⟦v1⟧ ∪ ({result} if ⟦v1⟧ ∩ {a} ≠ ∅)"),
        ("x = 2 * y + 1;", "linear-constant", {}, "⟦v3⟧ = ⟦v2⟧[x ↦ 2*⟦v2⟧(y) + 1]"),
        (CALL, "cfa", {"k": 1}, "same ∈ ⟦same⟧ ⇒ ⟦7⟧ ⊆ ⟦a⟧(c1) ∧ ⟦a⟧(c1) ⊆ ⟦same(7)⟧"),
        ("p = &x; *p = q;", "andersen", {}, "&α ∈ ⟦p⟧ ⇒ ⟦q⟧ ⊆ ⟦α⟧"),
        ("p = &x; *p = q;", "null", {}, "⟦v4⟧ = store(⟦v3⟧, p, q)"),
        ("p = &x; *p = q;", "points-to", {}, "⟦v3⟧ = (⟦v2⟧ ↓ p) ∪ {(p, x)}"),
    ],
)
def test_an_equation(text, name, options, equation):
    assert equation in report(text, name, equations=True, **options)["equations"]


RUNS = [(name, {}) for name, entry in ANALYSES.items() if {"equations", "function"} <= {*entry.options} - {"flag"}]
RUNS += [("constant", {"context": mode, "assertions": True}) for mode in ("insensitive", "call-string:2")]


@pytest.mark.parametrize(("name", "options"), [run for run in RUNS if run[0] != "paths"])
def test_each_node_has_one_equation_in_full(name, options):
    for seed in range(3):
        result = solve(front_end(generate(seed)), name, equations=True, **options)
        assert [equation.node for equation in result.equations] == [node.id for node in result.nodes]
        assert [
            each.text for each in result.equations if re.search(r"\b(t|enter|leave|resume)_[vc]\d", each.text)
        ] == []


def test_a_step_says_why():
    trace = report("x = 0; while (input) x = x + 1;", "interval", trace=True, thresholds=(0, 8))["trace"]
    reasons = [{reason["label"]: reason["value"] for reason in step["reasons"]} for step in trace]
    assert reasons[4]["filled in"] == "[x ↦ [0, 0]][x ↦ +̂([0, 0], [1, 1])]"
    assert reasons[5] == {
        "constraint": "⟦v4⟧ = ⟦v3⟧ ⊔ ⟦v5⟧",
        "old": {"x": "[0, 0]"},
        "join of": "⟦v3⟧ ⊔ ⟦v5⟧ = [x ↦ [0, 0]] ⊔ [x ↦ [1, 1]]",
        "join": {"x": "[0, 1]"},
        "filled in": "[x ↦ [0, 1]]",
        "transfer": {"x": "[0, 1]"},
        "widening": "x: [0, 0] ∇ [0, 1] = [0, 8], widened to the next of B",
        "widened": {"x": "[0, 8]"},
    }


@pytest.mark.parametrize("name", ["sign", "live", "uninitialized", "linear-constant"])
def test_the_steps_add_up_to_the_answer(name):
    result = solve(front_end(generate(1)), name, trace=True)
    states = dict(result.start)
    for step in result.steps:
        states |= step.states
    after_call = {edge.target for edge in result.edges if edge.label == "after-call"}
    for node in states.keys() - after_call:
        assert states[node] == (result.points[node].before if result.steps_enter else result.own_state(node))
