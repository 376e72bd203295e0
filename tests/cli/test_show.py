import sys


def rows(tip, text):
    return tip("show", "-", stdin=text).out.splitlines()


def test_an_underline_moves_with_the_hints_before_it_and_leaves_out_its_own(tip):
    source, underline, *_ = rows(tip, "f(n,\tf) { return n + f; }")
    assert source == " 1 │ f(n‹: int›, f‹: int›) ‹-> int› { return n + f; }"
    assert underline == "   │             ^ error[duplicate-name]"


def test_an_empty_file_has_no_lines(tip):
    assert tip("show", "-", stdin="") == (0, "\nNo problems in <stdin>.\n", "")


def test_a_diagnostic_at_the_very_end_is_shown(tip):
    assert any("error[syntax-error]" in row for row in rows(tip, "main() { return 0;\n"))


def test_a_long_line_is_printed_whole_and_its_diagnostic_gets_an_excerpt(tip):
    comment = f"/* {'.' * 500} */"
    source, excerpt, underline, *_ = rows(tip, f"main() {{ {comment} return gone; }}")
    assert comment in source
    assert len(underline) < 80
    assert excerpt.index("gone") == underline.index("^^^^")


def test_on_a_terminal_messages_are_wrapped_to_its_width(tip, monkeypatch):
    text = "main() {\n  return 1 + 2 + 3 + gone;\n}"
    whole = rows(tip, text)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "60")
    wrapped = rows(tip, text)
    assert max(map(len, wrapped)) <= 60 < max(map(len, whole))
    assert " ".join(wrapped).replace("│", "").split() == " ".join(whole).replace("│", "").split()
