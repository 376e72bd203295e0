"""Past a limit or after a crash, the engine says so and claims nothing false."""

from pathlib import Path
from random import Random

import pytest

from analyses.checks import hints
from analyses.checks.bad_values import ZERO
from analyses.checks.evidence import Evidence
from analyses.checks.paths import PathFinder
from analyses.limits import MAX_FILE_CHARACTERS, MAX_INSTANCES, MAX_NESTING, MAX_RECORD_DEPTH
from analyses.snapshot import analyze
from analyses.values import bodies, budget, precision
from analyses.values.calls.context_graph import ContextGraph
from analyses.values.domains import cones, transfer
from analyses.watch import Cancelled, Watch, current_watch
from benchmarks.adversarial import KINDS
from tests.generator.programs import inputs
from tests.soundness.audit import audit


def loud(snapshot):
    return [(d.code, snapshot.text[slice(*d.span)]) for d in snapshot.diagnostics if d.severity != "hint"]


def result_of(snapshot, function="main"):
    unit = snapshot.program.functions[function]
    return snapshot.values.at(unit, unit.tree.result.value)


def test_repeated_squaring_is_reported_once_and_stays_sound():
    snapshot = analyze("main() { var x; x = 3; " + "x = x * x; " * 40 + "return x; }")
    assert loud(snapshot) == [("analysis-limit", "x * x")]
    assert result_of(snapshot).numbers.admits(3**1000)


def test_a_long_literal_loses_its_exact_value():
    snapshot = analyze(f"main() {{ return -{'7' * 400}; }}")
    assert [code for code, _ in loud(snapshot)] == ["analysis-limit"]
    assert result_of(snapshot).numbers.sign == "-"


def test_a_record_that_keeps_doubling_costs_only_its_function():
    steps = "".join(f"r{i + 1} = {{a: r{i}, b: r{i}}}; " for i in range(60))
    names = ", ".join(f"r{i}" for i in range(61))
    snapshot = analyze(f"big() {{ var {names}; r0 = 1; {steps} return 0; }} main() {{ return big() + 1 / 0; }}")
    assert ("analysis-limit", "big") in loud(snapshot)
    assert ("division-by-zero", "1 / 0") in loud(snapshot)


def test_records_nested_for_ever_are_cut_off():
    (limit,) = analyze("wrap(r) { while (input) { r = {inner: r}; } return 0; }").diagnostics
    assert f"more than {MAX_RECORD_DEPTH} deep" in limit.message


def test_many_independent_branches_are_neither_slow_nor_noisy():
    names = [f"p{i}" for i in range(80)]
    choose = "".join(f"{p} = null; if (input) {{ {p} = alloc 1; }} " for p in names)
    use = "".join(f"if ({p} != null) {{ output *{p}; }} " for p in names)
    assert loud(analyze(f"main() {{ var {', '.join(names)}; {choose} {use} return 0; }}")) == []


def test_the_deepest_nesting_and_a_long_call_chain_are_analysed():
    terms = MAX_NESTING - 10
    assert result_of(analyze(f"main() {{ return {' + '.join(['1'] * terms)}; }}")).numbers.constant == terms
    chain = "".join(f"f{i}(n) {{ return f{i + 1}(n + 1); }}\n" for i in range(1500))
    assert result_of(analyze(chain + "f1500(n) { return n; } main() { return f0(0); }")).numbers.constant == 1500


def test_binary_data_is_refused_but_a_stray_nul_is_not():
    assert [diagnostic.code for diagnostic in analyze("main(\0" * 100).diagnostics] == ["analysis-limit"]
    assert ("division-by-zero", "1 / 0") in loud(analyze("main() { \0 return 1 / 0; }"))


def test_too_large_a_file_is_refused():
    assert [diagnostic.code for diagnostic in analyze(" " * (MAX_FILE_CHARACTERS + 1)).diagnostics] == [
        "analysis-limit"
    ]


COUNTING = "main() { var i; i = 0; while (50 > i) { i = i + 1; } return 1 / (i - 50); }"


def test_with_no_budget_at_all_the_fallback_still_gives_values_and_warnings(monkeypatch):
    monkeypatch.setattr(budget.StepBudget, "allow_for", lambda *_: None)
    for level in precision.LEVELS[1:]:
        monkeypatch.setitem(vars(level), "steps", 1)
    snapshot = analyze(COUNTING)
    assert loud(snapshot) == [("division-by-zero", "1 / (i - 50)")]
    assert snapshot.values.solved.contexts("main")[0].entry.state.shared
    assert result_of(snapshot) is not None


def test_a_tangle_of_recursion_and_pointers_gets_all_its_warnings():
    snapshot = analyze((Path(__file__).parent / "programs" / "cliff.tip").read_text(encoding="utf-8"))
    assert all(map(snapshot.values.knows, snapshot.program.units))
    assert "null-dereference" in dict(loud(snapshot))
    assert not audit(snapshot).violations


@pytest.mark.parametrize(
    ("module", "name"), [(transfer, "within_limits"), (bodies, "lower"), (hints, "unused_variables")]
)
def test_a_crash_spares_the_other_functions(monkeypatch, module, name):
    real = getattr(module, name)

    def crashing(first, *rest):
        if getattr(first, "name", "cursed") == "cursed":
            raise KeyError("planted")
        return real(first, *rest)

    monkeypatch.setattr(module, name, crashing)
    snapshot = analyze(
        """
        cursed(p) { var r; r = {a: 1}; r.a = 2; *p = r.a; return helper(7); }
        helper(n) { return n; }
        main() { var x; x = 1; output helper(3) + cursed(&x); output 1 / 0; return x; }
        """
    )
    assert loud(snapshot) == [("internal-error", "cursed"), ("division-by-zero", "1 / 0")]
    assert result_of(snapshot).numbers.admits(2)
    assert result_of(snapshot, "helper").numbers.admits(7)


def test_a_function_used_at_too_many_types_is_left_out_and_says_so():
    uses = "".join(f"output id({{f{i}: 1}}).f{i}; " for i in range(MAX_INSTANCES + 2))
    snapshot = analyze(f"id(v) poly {{ return v; }} main() {{ {uses} return 1 / 0; }}")
    assert loud(snapshot) == [("analysis-limit", "id"), ("division-by-zero", "1 / 0")]


@pytest.mark.parametrize("kind", KINDS)
def test_programs_that_multiply_cases_are_analysed_whole_and_soundly(kind):
    snapshot = analyze(min((KINDS[kind](Random(seed)) for seed in range(20)), key=len))
    assert snapshot.is_complete
    assert not audit(snapshot, [inputs(0)]).violations


def test_a_costly_loop_is_coarsened_and_the_rest_keeps_its_relations(monkeypatch):
    monkeypatch.setitem(vars(precision.PRECISE), "steps", 10_000)
    steps = " ".join(f"if (x{i} != x{(i * 3 + 1) % 9}) {{ x{i} = x{i} + x{(i + 4) % 9} * n; }}" for i in range(9))
    names = [f"x{i}" for i in range(9)]
    costly = f"while (input) {{ while (input) {{ {steps} while (input) {{ {steps} }} }} }}"
    start = " ".join(f"{name} = n;" for name in names)
    text = f"main(n, a) {{ var b, {', '.join(names)}; b = 2 * a + 1; {start} {costly} return 1 / (b - a - a); }}"
    snapshot = analyze(text)
    (context,) = snapshot.values.solved.contexts("main")
    assert any(state.numeric is None for states in context.seen.states.values() for state in states)
    assert loud(snapshot) == []


def test_cells_do_not_pile_up_in_a_long_run_without_a_branch():
    text = f"main() {{ var p; p = null; {'p = alloc {next: p};' * 1_500} while (input) p = (*p).next; return 0; }}"
    snapshot = analyze(text)
    (context,) = snapshot.values.solved.contexts("main")
    assert max(len(x.origins) for states in context.seen.states.values() for x in states) < 3 * precision.MAX_CELLS
    assert [code for code, _ in loud(snapshot)] == ["null-dereference"]


def test_a_join_of_polyhedra_and_the_search_for_a_path_can_be_cancelled():
    snapshot, watch = analyze("main() { var x; x = 0; output 1; return 1 / x; }"), Watch()
    (context,), evidence = snapshot.values.solved.contexts("main"), Evidence(snapshot.values)
    divisor = snapshot.program.functions["main"].tree.result.value.right
    assert PathFinder(evidence).to_value(context, divisor, ZERO)  # From now on its facts are known.
    watch.cancel()
    token = current_watch.set(watch)
    try:
        with pytest.raises(Cancelled):
            PathFinder(evidence).to_value(context, divisor, ZERO)
        with pytest.raises(Cancelled):
            cones.hull(cones.universe(2), (), ((1, 987_654_321),))
    finally:
        current_watch.reset(token)


def test_explanations_list_the_calls_of_a_context_once(monkeypatch):
    listed, callees = [], ContextGraph.callees
    monkeypatch.setattr(ContextGraph, "callees", lambda graph, x: listed.append(x.code.name) or callees(graph, x))
    functions = "".join(f"f{i}(n) {{ return n + {i}; }}" for i in range(30))
    choices = "".join(f"if (input) g = f{i};" for i in range(30))
    snapshot = analyze(f"{functions} main() {{ var g, x; g = f0; x = 0; {choices} {'x = g(x);' * 30} return 1 / x; }}")
    assert loud(snapshot) == [("division-by-zero", "1 / x")]
    assert 0 < listed.count("main") <= 2 + len(snapshot.program.functions)
