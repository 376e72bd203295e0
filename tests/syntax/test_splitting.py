from itertools import count
from random import Random

import pytest

from analyses.limits import MAX_FUNCTIONS
from analyses.snapshot import analyze
from analyses.syntax import parser as parser_module
from analyses.syntax import splitter, tree
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.watch import Cancelled, Watch
from tests.syntax.mutations import ROUNDS
from tests.syntax.trees import in_function, pieces


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        ("\ufeff// f() {\n/* } */", ""),
        ("f() { return {a: 1}; } g() /* { */ poly { return 0; }", "f g"),
        ("f(a) {\n  if (a) {\n  return a;\n}\ng() {\n  return 0;\n}", "f! g"),
        ("f(a) {\nif (a) {\nreturn a;\n}\ng() {\nreturn 0;\n}", "f! g"),
        ("f(a) { if (a) { return a; } g() { return 0; } h() { return 0; }", "f! g h"),
        ("f(a) {\n  if (a)\n    a = 1;\n  }\n  return a;\n}\ng() { return 0; }", "f! g"),
        ("f(a) {\nwhle (a) {\na = 0;\n}\nreturn a;\n}\ng() { return 0; }", "f! g"),
        ("f(a) {\n  if g(a) { a = 0; }\n  return a;\n}\ng(a) { return 0; }", "f! g"),
        ("f(a) {\n  a = \ng() { return 0; }", "f! g"),
        ("f(a)\n  return a;\n}\ng() { return 0; }", "f! g"),
        ("f(a) {\n  return a;\ng() {\n  return 0;\n}\n}\nh() { return 0; }", "f! g ! h"),
        ("f(a) { if (", "f!"),
        ("0() { return 0; }", "!"),
        ("f(a, \ng() { return 0; }", "! g"),
        ("f() { return 0; } some words, and more\ng() { return 0; }", "f ! g"),
        ('f() { output "}"; return 0; } g() { return 0; }', "f! g"),
        ("f() {\n  /* open\n  return 0;\n}\ng() { return 0; }", "f! g"),
    ],
)
def test_pieces(text, expected):
    names = [(p.function.name.name if p.function else "") + "!" * bool(p.findings) for p in pieces(text)]
    assert " ".join(names) == expected


def split(pieces, text):
    pieces.update(text, Watch())
    return list(zip(pieces.starts, pieces.sources, strict=True))


def parse(parser, text, reading=Reading.FIELD_FIRST):
    watch = Watch()
    return [parsed for _, parsed in parser.parse(text, reading, watch)], watch.work["parse"]


def test_only_a_changed_function_is_parsed_again():
    parser = Parser()
    before, _ = parse(parser, "f() { return 1; }\ng() { return 2; }")
    after, work = parse(parser, "// new\nf() { return 10; }\n\n/* new */\ng() { return 2; } // new")
    assert (work, after[1]) == (1, before[1])


def test_an_unambiguous_piece_serves_both_readings():
    parser, text = Parser(), "f(p) { return *p.a; }\ng(p) { return *p; }"
    first, _ = parse(parser, text)
    second, work = parse(parser, text, Reading.STAR_FIRST)
    assert work == 1
    assert [a is b for a, b in zip(first, second, strict=True)] == [False, True]


def test_copies_of_a_function_are_different_objects():
    first, second = pieces("f() { return 0; }\n" * 2)
    assert first.function is not second.function


def test_a_crash_costs_one_function(monkeypatch):
    monkeypatch.setattr(tree, "Null", lambda *_: 1 / 0)
    crashed, spared = pieces("f() { return null; } g() { return 0; }")
    assert ([finding.code for finding in crashed.findings], spared.findings) == (["internal-error"], ())


@pytest.mark.parametrize("seed", range(ROUNDS // 8))
def test_edits_split_as_a_fresh_text_does(seed):
    random, incremental = Random(seed), splitter.Splitter()
    keys = ["/*", "*/", "//", "/", "*", '"', "#", "\n", "\r", "{", "}", " ", "\ufeff", "f() { return 0; }", ""]
    text = "f() { return 1; } g() {\n  /* } */ return 2; // {\n}\n" * 4
    for _ in range(200):
        at = random.randrange(len(text) + 1)
        edited = text[:at] + random.choice(keys) + text[at + random.randrange(3) :]
        assert split(incremental, edited) == split(splitter.Splitter(), edited), (text, edited)
        text = edited if random.random() < 0.2 else text


@pytest.mark.parametrize("token", ["{", "(", "*", "}", "x ", "x+", "{}"])
def test_a_run_of_one_token_is_not_read_to_its_end(token, monkeypatch):
    scanned, scan = count(), parser_module.code_tokens
    monkeypatch.setattr(
        parser_module, "code_tokens", lambda text: (each for each, _ in zip(scan(text), scanned, strict=False))
    )
    (parsed,) = pieces("main() { " + token * 400_000)
    assert [finding.code for finding in parsed.findings] == ["analysis-limit"]
    assert next(scanned) < 200_000


def test_old_versions_are_forgotten():
    parser = Parser()
    assert [parse(parser, f"f() {{ return {value}; }}")[1] for value in (1, 1, 2, 1)] == [1, 0, 1, 1]


def test_only_the_edited_function_is_scanned_again(monkeypatch):
    parser, text = Parser(), "".join(f"f{number}() {{ return {number}; }}\n" for number in range(100))
    parse(parser, text)
    scanned, scan = [], splitter._end_of_piece
    monkeypatch.setattr(splitter, "_end_of_piece", lambda code, start: scanned.append(start) or scan(code, start))
    parse(parser, text.replace("return 50", "return 5 + 0"))
    assert scanned == [text.index("f50")]


@pytest.mark.parametrize("statement", ["x = x + 1;~", "x = x + 1~"])
def test_one_huge_function_can_be_cancelled(statement):
    class Impatient(Watch):
        checks = 0

        def check(self):
            self.checks += 1
            self.cancelled = self.checks > 5
            super().check()

    with pytest.raises(Cancelled):
        Parser().parse(in_function(statement * 2000), Reading.FIELD_FIRST, Impatient())


@pytest.mark.parametrize("function", ["f(){", "f(){}", "f(){\n", "f{}\n", "f(){return 0;}"])
def test_a_file_with_too_many_functions_is_not_analysed(function):
    snapshot = analyze(function * (MAX_FUNCTIONS + 1))
    assert [diagnostic.code for diagnostic in snapshot.diagnostics] == ["analysis-limit"]
    assert not snapshot.is_complete


def test_edits_cross_the_limit_on_functions_both_ways(monkeypatch):
    monkeypatch.setattr(splitter, "MAX_FUNCTIONS", 3)
    parser, function = Parser(), "f(x) { if (x) { x = {a: 1}; } else { while (f(x)) {} } return x; }\n"
    for functions, read in [(3, 3), (4, 0), (3, 3)]:
        found = parser.parse(function * functions, Reading.FIELD_FIRST, Watch())
        assert sum(parsed.function is not None for _, parsed in found) == read


def test_unclosed_headers_are_not_scanned_again_for_each_function(monkeypatch):
    scans, header_before = count(), splitter._header_before
    monkeypatch.setattr(splitter, "_header_before", lambda *given: (next(scans), header_before(*given))[1])
    assert len(split(splitter.Splitter(), "f(){\n" * 300)) == 300
    assert next(scans) < 20 * 300
