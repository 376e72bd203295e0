"""The parts of the benchmark. Each yields rows of the table; `docs/performance.md` describes the method."""

import os
import random
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import median, quantiles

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
_HOVERS = 500
_GENERATED = 50
_SHAPE_LINES = 5_000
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
        self._functions = [lines for lines in functions if lines]

    def edit(self, session: Session) -> float:
        """Changes one constant in a random function."""
        number = self._random.choice(self._random.choice(self._functions))
        line = self._lines[number]
        constant = self._random.choice(list(_CONSTANT.finditer(line)))
        new = str(int(constant[0]) + self._random.randint(1, 9))
        self._lines[number] = line[: constant.start()] + new + line[constant.end() :]
        return session.timed(session.replace, number, *constant.span(), new)

    def hover(self, session: Session) -> float:
        while not (names := list(_NAME.finditer(self._lines[number := self._random.randrange(len(self._lines))]))):
            pass
        return session.timed(session.hover, number, self._random.choice(names).start())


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
    yield setup.beside_eva(f"{size}: open, to complete diagnostics", median(openings), 0.5)

    with Session(setup.bench) as session:
        alarms = sum(each["severity"] <= 2 or each["code"] == "analysis-limit" for each in session.open(text))
        yield Row(f"{size}: errors, warnings and limits", str(alarms), must="0", met=yes_or_no(not alarms))
        typist = Typist(text)
        hovers = [typist.hover(session) for _ in range(_HOVERS)]
        edits, resident = [], []
        for _ in range(setup.edits):
            edits.append(typist.edit(session))
            resident.append(session.megabytes("VmRSS"))
        peak = session.megabytes("VmHWM")
    yield setup.beside_eva(f"{size}: edit, 95th percentile", quantiles(edits, n=20)[-1], 1 / 100, 1 / 300)
    yield Row(f"{size}: edit, median and slowest", f"{duration(median(edits))}, {duration(max(edits))}")
    yield setup.beside_eva(f"{size}: hover, median", median(hovers), 1 / 500, 1 / 2000)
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
    """The diagnostics of small programs: those in the folders given, and generated ones."""
    groups = {
        f"`{folder.name}`": [path.read_text(encoding="utf-8") for path in sorted(folder.rglob("*.tip"))]
        for folder in setup.folders
    }
    generated = (write(seed) for seed in range(_GENERATED) for write in GENERATORS.values())
    groups["generated"] = [text for text in generated if text.count("\n") < 200]
    # Eva and each group take turns, so that a machine whose speed drifts slows them alike.
    units: list[float] = []
    rounds: dict[str, list[list[float]]] = {name: [] for name in groups}
    for _ in range(_ROUNDS):
        for name, texts in groups.items():
            units += [eva.seconds] if (eva := setup.eva_on(100)) else []
            with Session(setup.bench) as session:
                session.open("")
                rounds[name].append([session.timed(session.rewrite, text) for text in texts])
    unit = median(units) if units else None
    yield Row("Eva on the C twin, 100 lines", duration(unit) if unit else "not measured")
    medians = {name: [median(each) for each in zip(*times, strict=True)] for name, times in rounds.items()}
    if len(setup.folders) > 1:
        together = [time for name, seconds in medians.items() if name != "generated" for time in seconds]
        medians = {"all folders": together, **medians}
    for name, seconds in medians.items():
        goals = (
            [("slowest", max(seconds), 3)]
            if name == "generated"
            else [("median", median(seconds), 0.1), ("slowest", max(seconds), 1)]
        )
        for statistic, time, must in goals:
            measure = f"{len(seconds)} programs, {name}: diagnostics, {statistic}"
            yield compared(measure, duration(time), time / unit if unit else None, "Eva", must)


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
    part.__name__: part for part in (large, small, programs, shapes, hostile, files)
}
