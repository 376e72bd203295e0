"""Whatever a run does, the editor admits. `python -m benchmarks.soundness` checks the same at length."""

import pytest

from analyses.snapshot import analyze
from analyses.values.calls import graph
from tests.soundness.campaign import GENERATORS, PRECISIONS, examine, explain


@pytest.mark.parametrize("precision", [None, *PRECISIONS])
@pytest.mark.parametrize("generator", GENERATORS)
def test_runs_stay_within_what_is_shown(generator, precision):
    for seed in range(1 if precision else 5):
        text = GENERATORS[generator](100 * [None, *PRECISIONS].index(precision) + seed)
        report = examine(text, True, precision)
        for kind in report.violations:
            pytest.fail(explain(text, kind, precision), pytrace=False)
        assert report.counts["runs"]
        assert not report.counts["functions skipped"]


@pytest.mark.parametrize("seed", range(6))
def test_precise_regions_may_call_cheap_ones(monkeypatch, seed):
    """Generated programs are too small to have such calls by themselves."""
    monkeypatch.setattr(graph, "MANY_FUNCTIONS", 1)
    assert not examine(GENERATORS[("general", "structures")[seed % 2]](seed), hovers=False).violations


@pytest.mark.parametrize("end", ["&local", "&(*alloc {inner: local}).inner"])
def test_a_list_may_end_in_what_is_no_link(end):
    text = f"""last() {{ var local; local = {{val: 1, next: null}}; return alloc {{val: 0, next: {end}}}; }}
    main(n) {{
      var list, i;
      list = last();
      i = 0;
      while (n > i) {{ list = alloc {{val: 0, next: list}}; i = i + 1; }}
      if (i > 2) while (list != null) {{ output (*list).val; list = (*list).next; }}
      return i;
    }}"""
    report = examine(text, hovers=True)
    assert report.counts["runs"]
    assert not report.violations


def test_a_cell_before_a_doubly_linked_list_has_no_length():
    text = """main(n) {
      var a, c, i;
      a = null; i = 0;
      while (n > i) { a = alloc {left: a, up: null}; if ((*a).left != null) (*(*a).left).up = a; i = i + 1; }
      c = alloc {left: a, up: 0};
      return i;
    }"""
    assert not examine(text, hovers=True).violations


def test_a_product_is_forgotten_when_it_is_assigned_to_its_factor():
    text = "main() { var x, y, a; x = input; y = input; x = y * x; a = x * y; return a - x; }"
    assert not examine(text, hovers=True).violations


def test_the_link_back_into_a_segment_is_not_taken_for_its_first_cell():
    text = """main() {
      var a, s;
      a = alloc {val: 1, next: null, prev: null};
      s = {val: 1, next: null, prev: a};
      a = &s;
      while (1) { a = alloc {val: input, next: a, prev: null}; (*(*a).next).prev = a; }
      return 0;
    }"""
    assert not examine(text, hovers=True).violations


def chain(cells):
    return "alloc {next: " * cells + "null" + "}" * cells


AIMED = {
    "a known list is folded for its second call in a loop": f"""
        len(l) {{ var n; n = 0; while (l != null) {{ n = n + 1; l = (*l).next; }} return n; }}
        main() {{
          var i, l;
          i = 0;
          while (input > 0) {{ if (i > 0) {{ l = {chain(2)}; output len(l) + len(alloc {{next: l}}); }} i = i + 1; }}
          return 1 / (i - 3);
        }}""",
    "a known list is folded in a recursion": f"""
        copy(l) {{ var r; r = null; if (l != null) {{ r = alloc {{next: copy((*l).next)}}; }} return r; }}
        main() {{ var a; a = copy({chain(4)}); a = copy({chain(5)});
          if ((*(*a).next).next != null) error 1; return 0; }}""",
    "a call's result goes into the field that it was passed": """
        f(l) { return l; }
        main() { var r, q; r = {a: alloc 1}; q = &r.a; *q = f(*q); return 0; }""",
    "only one of two targets lacks its record": """
        main(n) { var r, y, p; p = &y; if (n) { p = &r.a; } *p = 1; r = {a: 1}; return 0; }""",
}


@pytest.mark.parametrize("precision", [None, *PRECISIONS])
@pytest.mark.parametrize("name", AIMED)
def test_programs_aimed_at_calls_and_stores(name, precision):
    assert not examine(AIMED[name], True, precision).violations


def test_a_function_equals_itself_at_a_type_too_large_to_name():
    text = f"""k(x, n) poly {{ return n + 0; }}
    g(x) poly {{ var f; f = k; output f(x, 1); return f; }}
    w(x) poly {{ return {"alloc " * 70} x; }}
    main() {{ var h; h = g({{a: 1, b: w(w(w(1)))}}); if (h == k) {{ error 1; }} return 0; }}"""
    assert "error-reached" in [each.code for each in analyze(text).diagnostics]
