"""Runs a command as a terminal's only process, then waits, because the terminal closes when this process ends.

The one argument is a JSON file with the command, which runs in that file's folder. A command line would not do: VS Code
expands `${...}` in it, and a file may have such a name.
"""

import contextlib
import json
import signal
import subprocess
import sys
from pathlib import Path


def run(job: Path) -> str:
    command = json.loads(job.read_text(encoding="utf-8"))
    try:
        status = subprocess.call(command, cwd=job.parent)
    except OSError as error:
        return f"Could not start {command[0]}: {error.strerror}."
    return "Finished." if status == 0 else "Stopped."


if __name__ == "__main__":
    # Ctrl+C is for the command. It would inherit SIG_IGN, but not a handler.
    signal.signal(signal.SIGINT, lambda _number, _frame: None)
    outcome = run(Path(sys.argv[1]))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        input(f"\n{outcome} Press Enter to close.")
