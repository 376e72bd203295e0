from analyses.snapshot import analyze
from analyses.watch import Watch
from tip_lsp.features.outline import function_names, match_rank, outline

PROGRAM = """// f() {}
get(p, q) { var v; v = *p; return v; }
broken() { var n; n = 1; output n +; return n;
last() { return 0; }"""


def test_outline():
    entries = outline(analyze(PROGRAM), Watch())
    assert [(entry.name, entry.type, [(v.name, v.type) for v in entry.variables]) for entry in entries] == [
        ("get", "(&α, β) -> α", [("p", "&α"), ("q", "β"), ("v", "α")]),
        ("broken", "() -> int", [("n", "int")]),
        ("last", "() -> int", []),
    ]


def test_names_are_found_without_parsing():
    parsed = [(entry.name, entry.name_span) for entry in outline(analyze(PROGRAM), Watch())]
    assert [*function_names(PROGRAM)] == parsed


def test_closer_matches_rank_first():
    ranks = [match_rank("sum", name) for name in ["Sum", "sumAll", "checksum", "show_number", "mus"]]
    assert ranks == [0, 1, 2, 3, None]
