"""The book's opening questions: slices, information flow, taint and typestate."""

import re
from collections import defaultdict
from itertools import islice
from random import Random

import pytest

from analyses.findings import Edit
from analyses.framework.options import Refusal
from analyses.framework.subject import front_end
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget, Ending, Observer
from analyses.syntax import layout, tree
from tests.generator.programs import generate, inputs
from tests.textbook.running import findings, report, solve

SUMS = """\
add(p, v) {
  *p = *p + v;
  return 0;
}
main(n) {
  var sum, product, i, r;
  sum = 0;
  product = 1;
  i = 1;
  while (n > i) {
    r = add(&sum, i);
    r = add(&product, product);
    i = i + 1;
  }
  output sum;
  output product;
  return 0;
}
"""


def lines(text, line, **options):
    return report(text, "slice", line=line, **options)["solution"]["lines"]


def in_main(*statements):
    return "\n".join(["main(n) { var a, b, c;", *statements, "return 0; }"])


def test_a_slice_follows_pointers_calls_and_control():
    assert lines(SUMS, 15) == [2, 3, 7, 9, 10, 11, 13, 15]
    assert lines(SUMS, 13) == [9, 10, 13]
    assert lines(SUMS, 8, forward=True) == [2, 8, 12, 16]
    assert lines(SUMS, 5, forward=True) == [2, 3, 5, 10, 11, 12, 13, 15, 16]


def test_a_slice_returns_to_its_own_call():
    text = "same(x) { return x; }\n" + in_main("a = same(1);", "b = same(2);", "output a;", "output b;")
    assert lines(text, 5) == [1, 3, 5]
    assert lines(text, 4, forward=True) == [1, 4, 6]
    assert lines(text, 1) == [1, 3, 4]


def test_an_earlier_input_decides_what_a_later_one_reads():
    text = in_main("a = input;", "if (n)", "b = input;", "c = input;", "output c;")
    assert lines(text, 6) == [2, 3, 4, 5, 6]
    assert lines(text, 2, forward=True) == [2]
    assert lines(text, 3, forward=True) == [3, 4, 5, 6]


def test_an_error_decides_what_comes_after_it():
    text = in_main("a = n;", "b = 1;", "if (a)", "error 1;", "output 2;")
    assert lines(text, 6) == [2, 4, 5, 6]
    assert lines(text, 2, forward=True) == [2, 4, 5, 6, 7]


@pytest.mark.parametrize("options", [{"line": 4}, {"line": 99}, {"line": 7, "column": 4}, {"column": 3}])
def test_a_criterion_must_be_a_statement(options):
    with pytest.raises(Refusal, match="line"):
        report(SUMS, "slice", **options)


class Printed(Observer):
    """The values of each `output`, by its line."""

    def __init__(self, subject):
        self.values = defaultdict(list)
        self._lines = {
            part.value: subject.lines.line_of(unit.span(part).start) + 1
            for unit in subject.program.units
            for part in tree.walk(unit.tree)
            if isinstance(part, tree.Output)
        }

    def evaluated(self, frame, node, value):
        if node in self._lines:
            self.values[self._lines[node]].append(value)


def printed(subject, seed):
    """Also whether the run ended as a slice or a secret is held to account for."""
    seen = Printed(subject)
    outcome = Machine(subject.program, seen).run(islice(inputs(seed), 500), None, Budget(20_000, 100))
    return seen.values, outcome.ending is Ending.RETURNED or outcome.fault in ("error-reached", "assertion-failure")


def only(subject, kept):
    """The program with the statements on the `kept` lines. No line moves."""
    edits = []
    for unit in subject.program.units:
        pending = [*unit.tree.body, unit.tree.result]
        for part in pending:
            span = unit.span(part)
            if isinstance(part, tree.Block) or subject.lines.line_of(span.start) + 1 in kept:
                pending += [child for child in tree.children(part) if isinstance(child, tree.Stmt)]
            else:
                rest = "\n" * unit.source(part).count("\n")
                edits.append(Edit(span, ("return 0;" if isinstance(part, tree.Return) else "{}") + rest))
    return front_end(layout.apply(subject.text, edits))


def output_lines(text):
    return [number for number, line in enumerate(text.splitlines(), 1) if line.strip().startswith("output ")]


def check_backward(seed):
    """Returns how many values it compared."""
    subject, compared = front_end(generate(seed)), 0
    runs, candidates = [printed(subject, run) for run in range(3)], output_lines(subject.text)
    for line in Random(seed).sample(candidates, min(3, len(candidates))):
        sliced = only(subject, solve(subject, "slice", line=line).data["solution"]["lines"])
        for run, (values, has_ended) in enumerate(runs):
            found = printed(sliced, run)[0][line]
            assert (found if has_ended else found[: len(values[line])]) == values[line], (seed, line, run)
            compared += len(values[line])
    return compared


def test_a_backward_slice_prints_the_same_at_its_criterion():
    assert sum(map(check_backward, range(40))) > 200


def check_flows(seed):
    """Puts a secret into one statement. Returns at how many lines the outputs depended on it."""
    text = generate(seed)
    places = list(re.finditer(r"(?m)^ *(?:\S+ = |if \(|while \().*?(?<![\w.-])(\d+|input)\b", text))
    if not places:
        return 0
    start, end = Random(seed).choice(places).span(1)
    versions = [front_end(f"{text[:start]}secret(){text[end:]}secret() {{ return {n}; }}") for n in (0, 1, 5)]
    flagged = {versions[0].lines.line_of(span.start) + 1 for span, *_ in solve(versions[0], "information-flow").remarks}
    forward = solve(versions[0], "slice", line=text.count("\n", 0, start) + 1, forward=True).data["solution"]["lines"]
    differing = set()
    for run in range(3):
        ended = [values for values, has_ended in (printed(version, run) for version in versions) if has_ended]
        differing |= {line for line in output_lines(text) if len({tuple(values[line]) for values in ended}) > 1}
    assert differing <= flagged, seed
    assert differing <= {*forward}, seed
    return len(differing)


def test_an_output_that_changes_with_a_secret_is_found_and_is_in_its_forward_slice():
    assert sum(map(check_flows, range(60))) > 20


@pytest.mark.parametrize(
    ("statements", "leaks"),
    [
        (["a = secret();", "output a;", "a = 1;", "output a;"], [3]),
        (["a = 0;", "if (secret()) a = 1;", "output a;", "output n;"], [4]),
        (["if (secret())", "output 1;", "output 2;"], [3]),
        (["a = secret();", "while (a > 0) a = a - 1;", "output 1;"], []),
        (["a = 0; b = 0; c = &a;", "if (secret()) c = &b;", "*c = 1;", "output a;", "output n;"], [5]),
        (["if (secret()) a = input;", "output input;"], [3]),
        (["if (secret()) error 1;", "output 1;"], [3, 4]),
        (["a = same(secret());", "b = same(1);", "output b;", "output a;"], [5]),
        (["if (secret()) a = say();", "output 1;"], [6]),
        (["c = same;", "if (secret()) c = zero;", "output c(1);"], [4]),
    ],
)
def test_information_flow(statements, leaks):
    text = in_main(*statements) + "\nsame(x) { return x; }\nsay() { output 0; return 0; }\nzero(x) { return 0; }"
    assert [finding["line"] for finding in report(text, "information-flow")["findings"]] == leaks


def test_the_result_of_main_is_an_output():
    assert findings("main() { return key(); }", "information-flow", secrets="key") == [
        "`return key()` may print a value that depends on a secret."
    ]


@pytest.mark.parametrize("options", [{}, {"solver": "worklist"}])
def test_taint_with_named_sources_sinks_and_checks(options):
    text = in_main("a = get();", "store(a);", "store(escape(a));", "store(input);", "store(&a);", "output a;")
    found = report(text, "taint", sources="get", sinks="store", checks="escape", **options)["findings"]
    assert [finding["line"] for finding in found] == [3, 6]


def test_typestate_follows_calls():
    text = "begin() { return open(); }\nfinish() { return close(); }\n" + in_main("a = begin();", "%s")
    assert findings(text % "b = finish(); a = begin(); b = finish();", "typestate") == []
    assert findings(text % "if (n) b = finish();", "typestate") == ["The run may end in the state `opened`."]
    assert findings(text % "b = finish(); b = finish();", "typestate") == [
        "`close` may be called in the state `closed`, which does not allow it."
    ]


def test_is_one_function_always_called_before_another():
    text = "f() { return 0; } g() { return 0; }" + in_main("c = f;", "%s a = c();", "b = g();")
    automaton = "new -f-> ready, ready -f-> ready, ready -g-> ready"
    assert findings(text % "", "typestate", automaton=automaton) == []
    assert len(findings(text % "if (n)", "typestate", automaton=automaton)) == 1


@pytest.mark.parametrize("automaton", ["", "a b c", "a -f-> b, end c"])
def test_a_bad_automaton_is_refused(automaton):
    with pytest.raises(Refusal, match="--automaton"):
        findings(SUMS, "typestate", automaton=automaton)
