"""`tip-lsp verify` passes what is right, and catches each kind of mistake with a small counterexample."""

import json

import pytest

from analyses.framework.subject import front_end
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.textbook.plugins import TEMPLATE
from analyses.textbook.verify import verify
from analyses.textbook.verify.programs import generated
from tests.textbook import planted
from tests.textbook.planted import MISTAKES, PARITY


@pytest.fixture(autouse=True)
def fewer_programs(monkeypatch):
    monkeypatch.setattr("analyses.textbook.verify.programs.COUNT", 12)


def failures(source, **options):
    return [check for check in verify("mine.py", source, **options).checks if check.status == "failed"]


@pytest.mark.parametrize(
    ("source", "against"),
    [
        (PARITY, None),
        (planted.SIZES, None),
        (planted.TYPESTATE, None),
        (planted.BOOLEANS, None),
        (planted.COPIES, None),
        (planted.EQUALS, None),
        (TEMPLATE, None),
        (planted.SIGN.replace('"0", "-", "+"', '"+", "-", "0"'), "sign"),
        (planted.LIVE, "livevars"),
        (planted.INITIALIZED, "initialized"),
        (planted.TAINT, "taint"),
        (planted.LINEAR, "linear-constant"),
        (planted.ANDERSEN, "andersen"),
        (planted.STEENSGAARD, "steensgaard"),
        (planted.CFA, "cfa"),
    ],
    ids=lambda given: str(given).strip()[:20],
)
def test_a_right_analysis_passes(source, against):
    report = verify("mine.py", source, against=against)
    assert report.passed
    assert ("agrees" if against else "converges", "passed") in [(each.name, each.status) for each in report.checks]


@pytest.mark.parametrize("message", MISTAKES)
def test_a_planted_mistake_is_caught_once(message):
    name, source = MISTAKES[message]
    (failure,) = failures(source)
    assert (failure.name, message in failure.message) == (name, True), failure.message
    assert failure.line > 1
    assert len((failure.program or "").splitlines()) <= 9


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("forgotten", "shown"),
    [
        ("True", "= &"),
        ("node.calls", "put("),
        ("node.text.startswith('**')", "**q ="),
        ("len(self.may_write(node)) > 1", "*p ="),
    ],
    ids=["all", "in a callee", "through two pointers", "with several targets"],
)
def test_forgetting_writes_through_pointers_is_caught(forgotten, shown, seed):
    source = planted.changed(
        planted.EQUALS, "self.may_write(node)", f"(set() if {forgotten} else self.may_write(node))"
    )
    (failure,) = failures(source, seed=seed)
    assert (failure.name, shown in failure.program) == ("sound", True), failure.program
    assert not failures(source, seed=seed, without=["pointers"])


def test_an_operator_that_is_not_optimal_is_only_a_remark():
    report = verify("mine.py", planted.SIGN)
    (remark,) = [check.message for check in report.checks if check.status == "remark"]
    assert report.passed
    assert remark.startswith("not optimal: `0 / ⊤` gives `⊤`, but `0` covers")


def test_against_names_the_first_node_that_differs():
    (failure,) = failures(planted.COPY, against="linear-constant")
    assert failure.message.startswith("differs from linear-constant, first after v3 `")
    assert len(failure.program.splitlines()) == 5


def test_against_says_if_the_direction_differs():
    (failure,) = failures(planted.changed(planted.LIVE, "backward = True", "backward = False"), against="live")
    assert failure.message.endswith("live runs backward, and this does not")


def test_the_users_own_program_is_tried_too():
    source = planted.changed(
        planted.BOOLEANS, "return state or", "return (state if '777' not in node.text else not state) or"
    )
    assert not failures(source)
    (failure,) = failures(source, programs={"odd.tip": "x = 1; x = 777; output x;"})
    assert "odd.tip" in failure.program


def test_generated_programs_can_run_and_depend_only_on_the_seed():
    first, again, other = (list(generated(seed, ["open"], ())) for seed in (1, 1, 2))
    assert first == again != other
    assert not any(obstacles(subject.program, subject.types) for subject in map(front_end, first + other))
    assert "alloc" in "".join(first)
    assert "put(" not in "".join(generated(1, [], ["calls"]))
    assert "alloc" not in "".join(generated(1, [], ["pointers"]))


def test_a_folder_of_hand_ins_is_marked(tip_lsp):
    files = {"in/ann.py": planted.BOOLEANS, "in/bob.py": MISTAKES["with itself"][1], "in/cy.py": "print('to do')"}
    status, out, _ = tip_lsp("verify in --format json", files)
    marks = {file["path"][3:]: file["passed"] for file in json.loads(out)["files"]}
    assert (status, marks) == (1, {"ann.py": True, "bob.py": False, "cy.py": False})
    conclusion = tip_lsp("verify in")[1].splitlines()[-4:]
    assert conclusion[0] == "1 of 3 files passed."
    assert conclusion[-1].startswith("Passed, but soundness was not tested: in")
    assert [tip_lsp(f"verify {words}")[0] for words in ("in/ann.py", "none.py", "in/ann.py --against no")] == [0, 2, 2]


@pytest.mark.parametrize(
    ("source", "tested"),
    [
        (planted.COPIES, True),
        (planted.BOOLEANS, False),
        (planted.ANDERSEN, True),
        (planted.LEVELS, False),
        (planted.COPIES + planted.BOOLEANS, False),
    ],
    ids=["describes", "no describes", "subsets", "equalities", "one of two"],
)
def test_a_pass_says_if_soundness_was_not_tested(tip_lsp, source, tested):
    status, out, _ = tip_lsp("verify a.py", {"a.py": source})
    assert (status, "soundness was not tested" in out.splitlines()[-1]) == (0, not tested)
    answer = json.loads(tip_lsp("verify a.py --format json")[1])
    assert answer["soundness_tested"] is answer["files"][0]["soundness_tested"] is tested
