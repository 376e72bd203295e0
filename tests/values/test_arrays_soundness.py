"""Programs with arrays on which a claim was once false, or a run did not keep to its budget."""

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.snapshot import analyze
from analyses.watch import Cancelled, Watch
from tests.soundness.audit import audit
from tests.soundness.campaign import PRECISIONS, examine

POINTERS_TO_ARRAYS = """
main(n) {
  var l, i, s;
  l = null;
  for (i : 0 .. n) l = alloc {a: alloc [i + 1 of i], next: l};
  s = 0;
  while (l != null) {
    (*((*l).a))[0] = 7;
    s = s + (*((*l).a))[1];
    l = (*l).next;
  }
  return s;
}
"""
# While `outer` has only a guess, `middle` tries a general entry of `inner`, which calls back, and does not take it.
REJECTED_SUMMARY = """
inner(a, u, v) {
  var r;
  r = 0;
  if (u - v < 2) { output 1 / (u - v - input); r = outer(a, input); }
  return r;
}
middle(a) { var r, u, v; r = 0; u = input; v = input; if (u > v + 5) r = inner(a, u, v); return r; }
outer(a, d) { if (d > 2) output outer(a, input); return middle(a) + 7; }
main(n, u, v) {
  var a, s, t;
  a = [3 of n];
  output outer(a, input);
  s = 0;
  t = 0;
  if (u > v) while (input > 0) { output 1 / (t - 7); t = s; s = inner(a, u, v); }
  return 0;
}
"""
MANY_ARRAYS = "main() { var a; while (true) { output 0; a = [900 of 0]; } return 0; }"


@pytest.mark.parametrize("precision", [None, *PRECISIONS])
def test_a_cell_that_holds_an_array_is_no_list_that_ends_in_its_block(precision: str | None) -> None:
    assert examine(POINTERS_TO_ARRAYS, hovers=True, precision=precision).violations == {}


def test_a_summary_that_was_tried_on_a_guess_goes_with_that_guess() -> None:
    one_round = [1, 0, 0, 0, 0]
    report = audit(analyze(REJECTED_SUMMARY), [[0, 1, 0, 0, 0, 0, *3 * one_round]], hovers=True)
    assert (report.violations, report.counts["division-by-zero"]) == ({}, 1)


def test_the_elements_of_all_arrays_count_towards_the_steps_of_a_run() -> None:
    outcome = Machine(analyze(MANY_ARRAYS).program).run(iter(()), budget=Budget(steps=2_000))
    assert outcome.ending is Ending.OVER_BUDGET
    assert outcome.steps < 3_000


def test_a_cancelled_run_makes_no_further_array() -> None:
    watch, printed = Watch(), list[int]()

    def output(number: int) -> None:
        printed.append(number)
        watch.cancel()

    with pytest.raises(Cancelled):
        Machine(analyze(MANY_ARRAYS).program, watch=watch).run(iter(()), output)
    assert printed == [0]
