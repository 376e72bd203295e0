"""`tip-lsp run`, through the command's entry point."""

import io
import sys

import pytest

from tip_lsp.cli.main import main

ADD = "main(first) {\n  output first;\n  return first + input;\n}\n"


class Keyboard(io.TextIOWrapper):
    def isatty(self):
        return True


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(text, *flags, given=b"", stream=io.TextIOWrapper):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "stdin", stream(io.BytesIO(given)))
        (tmp_path / "a.tip").write_text(text)
        return main(["run", "a.tip", *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("given", [b"-3 5", b"-3\r\n\r\n+5\r\n", b"-3, 5, unread", b"\xef\xbb\xbf-3\n5\n"])
def test_piped_input_gets_no_prompt(run, given):
    assert run(ADD, given=given) == (0, "-3\n2\n", "")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_piped_input_as_powershell_writes_it(run, encoding):
    assert run(ADD, given="-3\r\n5\r\n".encode(encoding)) == (0, "-3\n2\n", "")
    assert "the input `fünf` is not an integer" in run(ADD, given="-3 fünf".encode(encoding))[2]


def test_a_number_is_not_cut_where_a_long_line_is(run):
    assert run(ADD, given=b" " * 999_999 + b"1234 1") == (0, "1234\n1235\n", "")


def test_the_flag_replaces_standard_input(run):
    assert run(ADD, "--input=-3,5", given=b"1 1") == (0, "-3\n2\n", "")
    assert run(ADD, "--input", "-3,5") == (0, "-3\n2\n", "")
    assert run(ADD, "--input=", given=b"1 1")[0] == 2


def test_a_terminal_gets_prompts_and_another_try(run):
    status, out, err = run(ADD, given=b"four\n4\n5\n", stream=Keyboard)
    assert (status, out) == (0, "4\n9\n")
    assert err == "first? tip-lsp: the input `four` is not an integer; try again\nfirst? input? "


def test_exhausted_input(run):
    status, out, err = run(ADD, given=b"4")
    assert (status, out) == (2, "4\n")
    assert err.startswith("a.tip:3:18: error[end-of-input]: The input has run out")


@pytest.mark.parametrize("word", ["1.5", "1_000", "٣", "--2"])
def test_input_that_is_no_integer(run, word):
    assert run(ADD, given=f"4 {word}".encode()) == (2, "4\n", f"tip-lsp: the input `{word}` is not an integer\n")


def test_long_integers_are_read_and_printed(run):
    assert run("main(n) { return n * n; }", given=b"1" + b"0" * 5_000)[1] == "1" + "0" * 10_000 + "\n"


def test_a_fault_has_its_code_place_and_shortened_call_stack(run):
    text = "down(n) {\n  output 1 / n;\n  return down(n - 1);\n}\nmain() {\n  return down(1000);\n}\n"
    status, _, err = run(text)
    assert status == 1
    assert err.startswith("a.tip:2:10: error[division-by-zero]: ")
    assert err.split("innermost first:\n")[1].splitlines() == [
        "  down at a.tip:2:10",
        *["  down at a.tip:3:10"] * 5,
        "  … 993 more calls …",
        *["  down at a.tip:3:10"] * 2,
        "  main at a.tip:6:10",
    ]


def test_endless_recursion_stops(run):
    status, _, err = run("main() { return main(); }")
    assert status == 1
    assert "error[run-limit]: The call stack is full" in err


def test_no_main(run):
    assert run("one() { return 1; }") == (2, "", "tip-lsp: a.tip has no function `main`, so there is nothing to run\n")


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("output 1", "syntax-error"),
        ("output y;", "undefined-name"),
        ("output *1; // tip: ignore[type-mismatch]", "type-mismatch"),
    ],
)
def test_a_program_with_errors_is_not_run(run, statement, code):
    status, out, err = run(f"main() {{\n  output 5;\n  {statement}\n  return 0;\n}}")
    assert (status, out) == (1, "")
    assert f"error[{code}]" in err
    assert "a.tip was not run" in err


def test_the_result_can_be_labelled(run):
    assert run(ADD, "--label-result", given=b"1 2") == (0, "1\nmain returned 3\n", "")


def test_tipc_warns_once_for_each_place_and_goes_on_with_0(run):
    text = "main() {\n  var x, i;\n  i = 2;\n  while (i) { output x + i; i = i - 1; }\n  return *&x;\n}"
    status, out, err = run(text, "--dialect", "tipc")
    assert (status, out) == (0, "2\n1\n0\n")
    assert [line.split(": `")[0] for line in err.splitlines() if line.startswith("a.tip")] == [
        "a.tip:4:22: warning[uninitialized-read]",
        "a.tip:5:10: warning[uninitialized-read]",
    ]
    assert run(text)[:2] == (1, "")


def test_untyped_runs_a_correct_program_that_has_no_type(run):
    text = "main() { var x; x = alloc 1; x = *x + 41; return x; }"
    assert "`tip-lsp run --untyped` runs it anyway" in run(text)[2]
    assert run(text, "--untyped") == (0, "42\n", "")


def test_untyped_still_refuses_a_name_error(run):
    status, out, err = run("main() { output 1; return y; }", "--untyped")
    assert (status, out) == (1, "")
    assert "error[undefined-name]" in err
