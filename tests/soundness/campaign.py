"""One generated program from analysis to minimised failure, for the test and for the long run."""

import traceback

from analyses.snapshot import analyze
from tests.generator.reduce import reduce
from tests.soundness.audit import NOT_WELL_FORMED, Report, audit


def examine(text: str, hovers: bool) -> Report:
    """A crash is one more kind of violation, so that it gets minimised too."""
    try:
        return audit(analyze(text), hovers=hovers)
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        return Report({f"{type(error).__name__} in {where.name}": "".join(traceback.format_exception(error, -4))})


def explain(text: str, kind: str) -> str:
    """The violation on the smallest program that we can find for it, with that program."""
    hovers = kind == "hover" or " in " in kind
    small = text if kind in NOT_WELL_FORMED else reduce(text, lambda cut: kind in examine(cut, hovers).violations)
    return f"{kind}: {examine(small, hovers).violations[kind]}\n{small}"
