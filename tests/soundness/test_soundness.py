"""Whatever a run does, the editor admits. `python -m benchmarks.soundness` checks the same at length."""

import pytest

from analyses.values.calls import graph
from tests.soundness.campaign import GENERATORS, PRECISIONS, examine, explain


@pytest.mark.parametrize("precision", [None, *PRECISIONS])
@pytest.mark.parametrize("generator", GENERATORS)
def test_runs_stay_within_what_is_shown(generator, precision):
    for seed in range(1 if precision else 5):
        text = GENERATORS[generator](f"{precision} {seed}")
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
