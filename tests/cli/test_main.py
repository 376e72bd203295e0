import os
import signal
import subprocess
import sys

import pytest

from tip_lsp import __version__
from tip_lsp.cli.main import COMMANDS

COMMAND = [sys.executable, "-m", "tip_lsp"]


def test_version(tip):
    assert tip("--version") == (0, f"tip-lsp {__version__}\n", "")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_takes_a_dialect(tip, command):
    assert command in tip("--help").out
    status, out, _ = tip(command, "--help")
    assert status == 0
    assert "--dialect" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["chekc", "a.tip"], "Did you mean `check`?"),
        (["a.tip"], "tip-lsp check a.tip"),
        (["check"], "required: PATH"),
        (["check", "--dialect", "java", "-"], "invalid choice"),
        (["check", "--colour", "-"], "unrecognized arguments: --colour"),
        (["--stdio", "check", "-"], "does not go with check"),
        (["show", "gone.tip"], "gone.tip: no such file"),
    ],
)
def test_a_wrong_call_names_its_cause(tip, arguments, cause):
    status, out, err = tip(*arguments)
    assert (status, out) == (2, "")
    assert cause in err


def test_the_dialect_may_stand_before_or_after_the_command(tip):
    text = "main(n) { return n < 1; }"
    assert tip("check", "-", stdin=text).status == 1
    assert tip("check", "-", "--dialect", "extended", stdin=text).status == 0
    assert tip("--dialect", "extended", "check", "-", stdin=text).status == 0


def test_a_crash_is_one_line(tip, monkeypatch):
    monkeypatch.setattr("tip_lsp.cli.show.analyze", lambda *_: 1 / 0)
    status, _, err = tip("show", "-")
    assert (status, err.count("\n")) == (2, 1)
    assert "a bug in tip-lsp: ZeroDivisionError" in err


def imports_of(*arguments):
    script = "import sys; from tip_lsp.cli.main import main; main(); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script, *arguments], input="", capture_output=True, text=True)
    return set(done.stderr.split())


def test_a_command_imports_only_what_it_needs():
    imported = imports_of("check", "-")
    assert "analyses.snapshot" in imported
    assert not imported & {"pygls", "lsprotocol", "multiprocessing", "z3", "analyses.framework", "tip_lsp.cli.show"}
    assert not imported & {"analyses.semantics.interpreter", "analyses.checks.faults", "analyses.checks.contracts"}
    assert "analyses.values.algebra" not in imported


def test_output_is_utf_8_on_a_console_that_is_not():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii", "LC_ALL": "C", "PYTHONUTF8": "0"}
    done = subprocess.run([*COMMAND, "show", "-"], input=b"same(x) { return x; }", capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "α" in done.stdout.decode()


def start_printing(tmp_path):
    """A command that has started to print, and has more than a pipe holds."""
    (tmp_path / "long.tip").write_text(f"// {'comment ' * 10}\n" * 3000)
    process = subprocess.Popen(
        [*COMMAND, "show", tmp_path / "long.tip"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    assert process.stdout.read(1)
    return process


def test_a_closed_pipe_ends_it_quietly(tmp_path):
    with start_printing(tmp_path) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_ctrl_c_ends_it_quietly(tmp_path):
    # A shell starts a background job with SIGINT ignored, and only a handled signal is reset for a child.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with start_printing(tmp_path) as process:
            process.send_signal(signal.SIGINT)
            assert (process.communicate()[1], process.returncode) == (b"", 130)
    finally:
        signal.signal(signal.SIGINT, previous)
