"""Programs with arrays on which a claim was once false, or a run did not keep to its budget."""

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.snapshot import analyze
from analyses.watch import Cancelled, Watch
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
MANY_ARRAYS = "main() { var a; while (true) { output 0; a = [900 of 0]; } return 0; }"


@pytest.mark.parametrize("precision", [None, *PRECISIONS])
def test_a_cell_that_holds_an_array_is_no_list_that_ends_in_its_block(precision: str | None) -> None:
    assert examine(POINTERS_TO_ARRAYS, hovers=True, precision=precision).violations == {}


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
