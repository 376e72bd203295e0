"""What keeps the server's memory level although it seldom collects garbage."""

import gc
import re
import weakref

from analyses import memo
from analyses.snapshot import Analyzer
from analyses.values.domains import arithmetic, numbers
from benchmarks.workload import tip_program
from tip_lsp.features.hover import hover
from tip_lsp.server.collector import no_collections


def test_edits_and_hovers_leave_nothing_for_the_collector():
    analyzer, text = Analyzer(), tip_program("mixed", 150)

    def edit(limit: int) -> None:
        snapshot = analyzer.analyze(text.replace("clamp(r, 0,", f"clamp(r, {limit},").replace("1000", f"10{limit}"))
        for name in re.finditer("r = clamp", snapshot.text):
            assert hover(snapshot, name.start())

    edit(0)
    gc.collect()
    gc.disable()
    try:
        edit(1)
        edit(2)
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_a_warning_and_a_search_for_endless_loops_keep_no_old_version_alive():
    analyzer = Analyzer()
    text = "main(n) { var d; d = n; while (d != 7) { d = d / 2; } return 1 / (n - 14); }"
    gc.disable()
    try:
        first = analyzer.analyze(text)
        assert [each.code for each in first.diagnostics] == ["endless-loop", "division-by-zero"]
        old = weakref.ref(first.program.functions["main"].resolved)
        del first
        for limit in "89":
            analyzer.analyze(text.replace("7", limit))
        assert old() is None
    finally:
        gc.enable()


def test_no_collection_starts_during_an_analysis_or_on_what_it_built():
    started = []
    gc.callbacks.append(lambda phase, _: started.append(phase))
    try:
        with no_collections():
            started.clear()
            built = [[] for _ in range(200_000)]
        assert not started
        assert gc.isenabled()
        assert gc.get_freeze_count() >= len(built)
    finally:
        gc.callbacks.pop()
        gc.unfreeze()


def test_trimming_empties_one_full_table_at_a_time():
    def entries() -> int:
        return sum(table.cache_info().currsize for table in memo._tables)

    for table in memo._tables:
        table.cache_clear()
    for number in range(4_000):
        a, b = numbers.constant(number), numbers.constant(-number)
        numbers.join(a, b), numbers.meet(a, b), arithmetic.apply("+", a, b)
    memo.trim()
    assert entries() == 8_000
    memo.trim()
    assert entries() == 8_000
