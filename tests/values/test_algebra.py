"""Polynomial invariants: what is proved, what must not be, and what a hover shows."""

from itertools import product
from math import prod
from random import Random

import pytest

from analyses.checks.contracts import CONTRADICTION
from analyses.checks.rules import RULES
from analyses.semantics.core.expressions import OPERATORS
from analyses.snapshot import Analyzer, analyze
from analyses.syntax import tree
from analyses.values.algebra import theorems
from analyses.values.algebra.formulas import Atom, Conjunction, Effort
from analyses.values.algebra.interpolation import equalities
from analyses.values.algebra.polynomials import total
from analyses.watch import Watch
from tests.generator.polynomials import PROGRAMS, mutated
from tests.soundness.campaign import examine

TEXTS = {path.stem: path.read_text(encoding="utf-8") for path in PROGRAMS}


def alarms(text):
    return [each.code for each in analyze(text).diagnostics if RULES[each.code].fault]


def invariants(text):
    snapshot = analyze(text)
    loops = [(unit, node) for unit in snapshot.program.units for node in tree.walk(unit.tree)]
    return [str(snapshot.values.invariant(*x)[0]) for x in loops if isinstance(x[1], tree.While | tree.ForRange)]


@pytest.mark.parametrize("name", TEXTS)
def test_a_result_is_proved_with_no_invariant_given(name):
    assert alarms(TEXTS[name]) == []


@pytest.mark.parametrize("name", TEXTS)
def test_a_changed_copy_that_fails_is_not_called_safe(name):
    assert not examine(mutated(TEXTS[name], Random(name)), hovers=False).violations


@pytest.mark.parametrize(
    "code",
    [
        "assert a * b / 2 * 2 <= a * b;",
        "assert a * b % 2 == 0 or a * b % 2 == 1;",
        "if (b != 0) assert a / b * b <= a;",
        "if (b != 0) assert (a * b + 1) / b >= a;",
        "if (a * b == a) assert b == 1;",
        "if (a * a == b * b) assert a == b;",
        "i = 0; s = 0; while (i < a) { i++; s = s + i; } assert 2 * s == a * (a + 1);",
        "i = 0; s = 0; while (i < a) { i++; s = s + i; if (i == 70000) s++; } assert 2 * s == i * (i + 1);",
        "i = b; s = 0; while (i != 0) { if (i % 2 == 1) s = s + a; a = 2 * a; i = i / 2; assert s + a * i == a * b; }",
        "i = 3; s = 3 * b; while (i < a) { i = 2 * i; s = 2 * s; } while (i > 1) { i = i / 2; s = s / 2; }"
        " assert s == b * i;",
    ],
)
def test_what_holds_only_for_most_numbers_is_not_proved(code):
    assert "assertion-failure" in alarms(f"main(a, b) {{ var i, s; {code} return 0; }}")


def test_a_few_rounds_need_no_invariant():
    text = "main(x) { var c, v; v = 0; for (c : 1 .. 4) v = v * x + c; assert v == x * x + 2 * x + 3; return v; }"
    assert alarms(text) == []
    assert alarms(text.replace(".. 4", ".. 5")) == ["assertion-failure"]


def test_an_invariant_takes_over_where_the_rounds_give_large_polynomials():
    text = """main(a, b) { var i, s, p; s = 0; p = 1;
      for (i : 0 .. 12) { s = s + p; p = p * (a * b + a + 1); }
      assert s * (a * b + a) == p - 1; return 0; }"""
    assert alarms(text) == []


def test_a_call_that_is_not_followed_counts_too():
    text = """check(a, b) { assert a * a == b; return 0; }
    main(n) { var f; f = check; return check(n, n * n) + f(n, n * n + n); }"""
    assert alarms(text) == ["assertion-failure"]
    assert alarms(text.replace("f(n, n * n + n)", "check(n + 1, n * n + 2 * n + 1)")) == []


def test_a_check_that_always_fails_proves_nothing_after_it():
    text = "main(a, b) { assert a * b * a == b * a * a + 1; return 1 / (a * b); }"
    assert alarms(text) == ["assertion-failure", "division-by-zero"]


def test_contracts_are_proved():
    text = """//@ requires n >= 0;
    //@ ensures result * result <= n && n < (result + 1) * (result + 1);
    root(n) {
      var r, s;
      r = 0;
      s = 1;
      //@ invariant s == (r + 1) * (r + 1) && r * r <= n;
      while (s <= n) { r = r + 1; s = s + 2 * r + 1; }
      return r;
    }
    //@ requires n >= 0;
    //@ ensures 2 * result == n * (n + 1);
    sum(n) { return n == 0 ? 0 : n + sum(n - 1); }
    main(n) { return n < 0 ? 0 : root(sum(n)); }"""
    assert alarms(text) == []
    assert alarms(text.replace("2 * r + 1", "2 * r")) == ["contract-failure"]


@pytest.mark.parametrize(
    "code",
    [
        "//@ requires a * a + b * b < 2 * a * b;\nmain(a, b) {",
        "//@ requires a * b > 0 && a > 0;\n//@ requires b < 0;\nmain(a, b) {",
        "//@ requires a * a + b * b < 2 * a * b || a * a + b * b + 2 * a * b < 0;\nmain(a, b) {",
        "//@ requires a * a + b * b <= 2 * a * b;\nmain(a, b) {\n//@ assume a * a + b * b != 2 * a * b;",
        "main(a) { var i, s; i = 0; s = 0; while (i < a) { i++; s = s + i; }\n//@ assume 2 * s != i * i + i;",
        "//@ requires a * b > 9 && a > 0;\nmain(a, b) { var i, s; i = 0; s = 0;\n"
        "while (i < a) { i++; s = s + b;\n//@ assume s < 5;\n}",
        "main() { return 0; }\n//@ requires a * a + b * b < 2 * a * b;\nunused(a, b) {",
        "//@ requires (forall (k : 0 .. 2) k < a) || b > 0;\n//@ requires a * a + b * b < 2 * a * b;\nunused(a, b) {",
    ],
)
def test_assumptions_that_only_algebra_sees_to_contradict_are_reported(code):
    found = [each for each in analyze(code + "\nassert a == 7; return 0; }").diagnostics if RULES[each.code].fault]
    assert [each.message.startswith(CONTRADICTION) for each in found] == [True]


@pytest.mark.parametrize("assumed", ["a * b > 0 && a > 0 && b < 0", "a + 2 * b > 0 && 2 * a + b < 0 && a > b"])
def test_a_contradiction_is_reported_though_no_proof_needs_it(assumed):
    found = analyze(f"//@ requires {assumed};\nmain(a, b) {{ return a; }}").diagnostics
    assert any(each.message.startswith(CONTRADICTION) for each in found)


def test_a_caller_does_not_hide_a_contradiction_in_what_an_unused_function_requires():
    text = """//@ requires a * a + b * b < 2 * a * b;
    //@ ensures result == 42;
    unused(a, b) { return a; }
    caller(a, b) { return unused(a, b); }"""
    assert any(each.message.startswith(CONTRADICTION) for each in analyze(text).diagnostics)


def test_an_assumption_that_no_run_gets_to_is_no_contradiction():
    text = """read(a) {
      //@ assume a > 0 || a < 0 - 5;
      return a;
    }
    main(a, b) { if ((a + 1) * b != a * b + b) output read(a); assert a * b != 7; return 0; }"""
    assert alarms(text) == ["assertion-failure"]


def test_a_loop_shows_its_equation_first():
    assert invariants("main(n) { var i, s; i = 0; s = 0; while (n > i) { i++; s = s + i; } return s; }") == [
        "2*s == i*i + i"
    ]
    assert invariants(TEXTS["triangle"]) == ["2*s == i*i + i"]
    assert invariants(TEXTS["division"]) == ["old(a) == b*q + a"]
    assert invariants(TEXTS["grid"]) == ["cells == columns*i", "cells == columns*i + j"]


def test_a_variable_shows_an_equation_only_where_it_holds():
    snapshot = analyze(TEXTS["triangle"])
    (unit,) = snapshot.program.units
    names = [node for node in tree.walk(unit.tree) if isinstance(node, tree.Name) and node.name == "s"]
    shown = [
        "2*s == i*i + i" in map(str, snapshot.values.relations(unit, x)) for x in sorted(names, key=lambda x: x.start)
    ]
    assert shown[2:5] == [True, False, True]


def test_a_proved_condition_has_one_value():
    snapshot = analyze(TEXTS["geometric"])
    (unit,) = snapshot.program.units
    (check,) = [node for node in tree.walk(unit.tree) if isinstance(node, tree.Assert)]
    assert snapshot.values.at(unit, check.condition).numbers.constant == 1


def test_an_edit_to_a_callee_undoes_the_proof():
    analyzer, right = Analyzer(), TEXTS["peasant"]
    for text, is_proved in ((right, True), (right.replace("a + a", "a + a + 1"), False), (right, True)):
        assert all(each.code != "error-reached" for each in analyzer.analyze(text).diagnostics) == is_proved


def test_a_program_with_no_product_is_left_alone(monkeypatch):
    monkeypatch.setattr(theorems, "Premises", None)
    assert alarms("main(a, b) { if ((a > 0) * (b > 0)) { assert 2 * a != b; } return 0; }") == ["assertion-failure"]


@pytest.mark.parametrize(
    "large", ["*".join(["(a + 1)"] * 50), "*".join(["(a + b + c + d + 1)"] * 11), "9" * 400 + "*a*b"]
)
def test_a_large_polynomial_costs_only_its_own_proof(large):
    text = f"main(a, b, c, d) {{ assert {large} != d; assert c * d * c == d * c * c; return 0; }}"
    assert alarms(text) == ["assertion-failure"]


def test_samples_give_the_sum_of_fourth_powers():
    samples = [(n, sum(k**4 for k in range(n + 1))) for n in range(60)]
    found = equalities(samples, [0, 1], Effort(10**6, Watch()))
    assert [each.terms for each in found] == [{(0,) * 5: 6, (0,) * 4: 15, (0,) * 3: 10, (0,): -1, (1,): -30}]


@pytest.mark.parametrize("seed", range(10))
def test_a_formula_with_a_solution_is_not_contradictory(seed):
    random, monomials = Random(seed), [(), (0,), (1,), (2,), (0, 0), (1, 0), (2, 1), (1, 1, 0)]

    def holds(atom, point):
        value = sum(a * prod(point[x] for x in monomial) for monomial, a in atom.polynomial.terms.items())
        return OPERATORS[atom.symbol](value, 0)

    for _ in range(60):
        sums = [total([(m, random.randint(-3, 3)) for m in random.sample(monomials, 3)]) for _ in range(4)]
        atoms = [Atom(each, random.choice(("==", "!=", ">=", ">="))) for each in sums]
        formula = Conjunction(Effort(10**7, Watch())).assume(*atoms)
        if formula is None or formula.is_contradictory():
            assert not any(all(holds(atom, point) for atom in atoms) for point in product(range(-4, 5), repeat=3))
