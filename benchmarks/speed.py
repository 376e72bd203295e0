"""The parts of the benchmark. Each yields rows of the table; `docs/performance.md` describes the method."""

import os
import random
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import median, quantiles

from benchmarks.adversarial import KINDS
from benchmarks.hostile import INPUTS
from benchmarks.processes import TIP_LSP, Bench, Failure, Run, Session
from benchmarks.table import Row, compared, duration, yes_or_no
from benchmarks.workload import SHAPES, c_program, tip_program
from tests.soundness.campaign import GENERATORS

EVA_OPTIONS = "-eva -eva-no-alloc-returns-null -eva-no-print -eva-no-show-progress -no-warn-signed-overflow"
_EMPTY_SERVER = "from pygls.lsp.server import LanguageServer; LanguageServer('empty', '0').start_io()"
_REPEATS = 3
_ROUNDS = 5
_STARTS = 15
_GENERATED = 30
_ADVERSARIAL = 8
_SHAPE_LINES = 5_000
_MUSTS = {"sip": (0.3, 1), "nla": (1, 5)}
"""By folder, the median and the slowest diagnostics in units of Eva's time."""
_CONSTANT = re.compile(r"\b\d+\b")
_NAME = re.compile(r"\b(?!(?:var|if|else|while|return|input|null|alloc)\b)[a-z]\w*")


@dataclass(frozen=True)
class Setup:
    bench: Bench
    lines: int
    edits: int
    folders: Sequence[Path] = ()

    @cached_property
    def eva(self) -> Run | None:
        """The median run on the C twin of the large file; None without Frama-C."""
        return self.eva_on(self.lines)

    def eva_on(self, lines: int) -> Run | None:
        if not shutil.which("frama-c"):
            return None
        command = ["frama-c", *EVA_OPTIONS.split(), self.bench.write("twin.c", c_program(lines))]
        return sorted((self.bench.run(command) for _ in range(_REPEATS)), key=lambda run: run.seconds)[_REPEATS // 2]

    def beside_eva(self, measure: str, seconds: float, must: float, aim: float | None = None) -> Row:
        return compared(measure, duration(seconds), seconds / self.eva.seconds if self.eva else None, "Eva", must, aim)


class Typist:
    """Makes the same random edits and hovers on every run."""

    def __init__(self, text: str) -> None:
        self._random = random.Random(1)
        self._lines = text.split("\n")
        functions: list[list[int]] = []
        for number, line in enumerate(self._lines):
            if line[:1].isalpha():
                functions.append([])
            if _CONSTANT.search(line):
                functions[-1].append(number)
        self._functions = [lines for lines in functions if any(_NAME.search(self._lines[each]) for each in lines)]
        self._edited: list[int] = []

    def edit(self, session: Session) -> float:
        """Changes one constant in a random function."""
        number = self._random.choice(edited := self._random.choice(self._functions))
        self._edited = edited
        line = self._lines[number]
        constant = self._random.choice(list(_CONSTANT.finditer(line)))
        new = str(int(constant[0]) + self._random.randint(1, 9))
        self._lines[number] = line[: constant.start()] + new + line[constant.end() :]
        return session.timed(session.replace, number, *constant.span(), new)

    def hover(self, session: Session) -> float:
        """On a name in the function that was edited last."""
        names = [(number, name.start()) for number in self._edited for name in _NAME.finditer(self._lines[number])]
        return session.timed(session.hover, *self._random.choice(names))


def _first_hover(session: Session, text: str) -> float:
    """On the last variable that the text assigns to."""
    targets = list(re.finditer(r"^[^/\n]*?\b(?<![.*])(\w+) = ", text, re.M))
    if not targets:
        return 0
    last = targets[-1]
    line = text.count("\n", 0, last.start(1))
    return session.timed(session.hover, line, last.start(1) - last.start())


def large(setup: Setup) -> Iterator[Row]:
    """Opening, editing, hovering and memory in a large file, beside Eva."""
    size, text, eva = f"{setup.lines:,} lines", tip_program("mixed", setup.lines), setup.eva
    if eva:
        yield Row(f"Eva on the C twin, {size}", f"{duration(eva.seconds)}, {eva.peak_megabytes:.0f} MB")
    else:
        yield Row("Eva on the C twin", "not measured: install Frama-C (Debian's `frama-c-base`)")
    openings = []
    for _ in range(_REPEATS):
        with Session(setup.bench) as session:
            openings.append(session.timed(session.open, text))
    yield setup.beside_eva(f"{size}: open, to complete diagnostics", median(openings), 0.25, 0.15)

    with Session(setup.bench) as session:
        alarms = sum(each["severity"] <= 2 or each["code"] == "analysis-limit" for each in session.open(text))
        yield Row(f"{size}: errors, warnings and limits", str(alarms), must="0", met=yes_or_no(not alarms))
        typist = Typist(text)
        edits, hovers, resident = [], [], []
        for _ in range(setup.edits):
            edits.append(typist.edit(session))
            hovers.append(typist.hover(session))
            resident.append(session.megabytes("VmRSS"))
        peak = session.megabytes("VmHWM")
    yield setup.beside_eva(f"{size}: edit, 95th percentile", quantiles(edits, n=20)[-1], 1 / 200, 1 / 400)
    yield Row(f"{size}: edit, median and slowest", f"{duration(median(edits))}, {duration(max(edits))}")
    yield setup.beside_eva(f"{size}: first hover after an edit, median", median(hovers), 1 / 700)
    share = peak / eva.peak_megabytes if eva else None
    yield compared(f"{size}: peak memory over {setup.edits:,} edits", f"{peak:.0f} MB", share, "Eva", 1)
    tenth = setup.edits // 10
    early, middle, late = resident[tenth], resident[setup.edits // 2], resident[-1]
    measure = f"{size}: memory after {tenth:,}, {setup.edits // 2:,} and {setup.edits:,} edits"
    yield compared(measure, f"{early:.0f}, {middle:.0f}, {late:.0f} MB", late / early, "the first", 1.1)


def small(setup: Setup) -> Iterator[Row]:
    """Start-up and editing in a file of 100 lines."""
    text = tip_program("mixed", 100)
    empty, ours = [], []
    for _ in range(_STARTS):
        with Session(setup.bench, (sys.executable, "-c", _EMPTY_SERVER)) as session:
            empty.append(session.clock())
        with Session(setup.bench) as session:
            session.open(text)
            ours.append(session.clock())
    yield Row("An empty pygls server: process start, to its answer to `initialize`", duration(median(empty)))
    start = median(ours)
    yield compared("100 lines: process start, to diagnostics", duration(start), start / median(empty), "empty", 1.3)
    with Session(setup.bench) as session:
        session.open(text)
        typist = Typist(text)
        edits = [typist.edit(session) for _ in range(200)]
    edit = median(edits)
    yield Row("100 lines: edit, median", duration(edit), must="10 ms", met=yes_or_no(edit <= 0.01))
    yield Row("100 lines: edit, 95th percentile", duration(quantiles(edits, n=20)[-1]))


def programs(setup: Setup) -> Iterator[Row]:
    """The diagnostics and the first hover of the small programs in the folders given."""
    for folder in setup.folders:
        paths = sorted(folder.rglob("*.[ts]ip"))
        unit, times = _timed(setup, [path.read_text(encoding="utf-8") for path in paths], _ROUNDS)
        diagnostics, hovers = zip(*times, strict=True)
        yield Row("Eva on the C twin, 100 lines", duration(unit) if unit else "not measured")
        typical, most = _MUSTS.get(folder.name, (0.07, 1))
        goals = ("diagnostics, median", median(diagnostics), typical), ("diagnostics, slowest", max(diagnostics), most)
        for statistic, seconds, must in (*goals, ("first hover, slowest", max(hovers), 1)):
            yield _in_units(f"{len(times)} programs, `{folder.name}`: {statistic}", seconds, unit, must)


def slowest(setup: Setup) -> Iterator[Row]:
    """Programs of under 200 lines that are made to be slow, and how soon an edit cancels their analysis."""
    generated = (write(seed) for seed in range(_GENERATED) for write in GENERATORS.values())
    groups = {name: [write(random.Random(seed)) for seed in range(_ADVERSARIAL)] for name, write in KINDS.items()}
    for name, texts in {"generated": [text for text in generated if text.count("\n") < 200], **groups}.items():
        unit, times = _timed(setup, texts, rounds=1)
        yield _in_units(
            f"{len(texts)} programs, {name}: diagnostics and a hover, slowest", max(map(sum, times)), unit, 3
        )
    delays, peaks = [], []
    for texts in groups.values():
        with Session(setup.bench) as session:
            session.open("")
            for position, text in enumerate(texts):
                session.start_rewrite(text)
                time.sleep(0.03 * (1 + position))
                delays.append(session.timed(session.rewrite, ""))
            for text in texts:
                session.rewrite(text)
                _first_hover(session, text)
            peaks.append(session.megabytes("VmHWM"))
    yield Row("The same: peak memory", f"{max(peaks):.0f} MB", must="300 MB", met=yes_or_no(max(peaks) <= 300))
    measure = "The same: from an edit that interrupts, to its diagnostics, slowest"
    yield Row(measure, duration(max(delays)), must="50 ms", met=yes_or_no(max(delays) <= 0.05))


def _timed(setup: Setup, texts: list[str], rounds: int) -> tuple[float | None, list[tuple[float, float]]]:
    """Eva's time on 100 lines, and for each text the median times of its diagnostics and its first hover."""
    units, times = [], []
    for _ in range(rounds):
        # Eva and the server take turns, so that a machine whose speed drifts slows them alike.
        units += [eva.seconds] if (eva := setup.eva_on(100)) else []
        with Session(setup.bench) as session:
            session.open("")
            times.append([(session.timed(session.rewrite, text), _first_hover(session, text)) for text in texts])
    medians = [(median(x for x, _ in each), median(y for _, y in each)) for each in zip(*times, strict=True)]
    return median(units) if units else None, medians


def _in_units(measure: str, seconds: float, unit: float | None, must: float) -> Row:
    return compared(measure, duration(seconds), seconds / unit if unit else None, "Eva", must)


def shapes(setup: Setup) -> Iterator[Row]:
    """The worst cases for an interprocedural analysis."""

    def opening(text: str) -> float:
        with Session(setup.bench) as session:
            return session.timed(session.open, text)

    for shape in SHAPES:
        if shape == "mixed":
            continue
        short, long = tip_program(shape, _SHAPE_LINES // 10), tip_program(shape, _SHAPE_LINES)
        try:
            before, after = (median(opening(text) for _ in range(_REPEATS)) for text in (short, long))
            measure = f"`{shape}`: open {_SHAPE_LINES // 10:,} and {_SHAPE_LINES:,} lines"
            yield compared(measure, f"{duration(before)}, {duration(after)}", after / before, "the first", 15)
            run = setup.bench.run([*TIP_LSP, "check", setup.bench.write(f"{shape}.tip", long)], statuses=(0, 1))
            yield setup.beside_eva(f"`{shape}`: `check` {_SHAPE_LINES:,} lines", run.seconds, 5)
        except Failure as failure:
            yield Row(f"`{shape}`", str(failure), met=yes_or_no(False))


def hostile(setup: Setup) -> Iterator[Row]:
    """Inputs past the limits, from opening to diagnostics and inlay hints."""
    for name, make in INPUTS.items():
        text = make()
        try:
            with Session(setup.bench) as session:
                before = session.clock()
                codes = sorted({each["code"] for each in session.open(text)})
                session.hints()
                seconds, peak = session.clock() - before, session.megabytes("VmHWM")
        except Failure as failure:
            yield Row(name, str(failure), met=yes_or_no(False))
            continue
        result = f"{duration(seconds)}, {peak:.0f} MB: {', '.join(f'`{code}`' for code in codes) or 'no diagnostic'}"
        met = seconds <= 5 and peak <= 1000 and "internal-error" not in codes
        yield Row(name, result, must="5 s, 1 GB", met=yes_or_no(met))


def files(setup: Setup) -> Iterator[Row]:
    """`check` on many files."""
    count, lines = 200, 200
    for seed in range(count):
        setup.bench.write(f"many/{seed}.tip", tip_program("mixed", lines, seed))
    command = [*TIP_LSP, "check", str(setup.bench.folder / "many")]
    cores = os.sched_getaffinity(0)
    together = setup.bench.run(command).seconds
    os.sched_setaffinity(0, {min(cores)})
    try:
        alone = setup.bench.run(command).seconds
    finally:
        os.sched_setaffinity(0, cores)
    measure = f"`check` {count} files of {lines} lines, on 1 core and on {len(cores)}"
    yield Row(measure, f"{duration(alone)}, {duration(together)}")


PARTS: dict[str, Callable[[Setup], Iterator[Row]]] = {
    part.__name__: part for part in (large, small, programs, slowest, shapes, hostile, files)
}
