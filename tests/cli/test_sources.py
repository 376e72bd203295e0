import codecs
import io
import os
import random
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyses.limits import MAX_FILE_CHARACTERS
from tip_lsp.sources import SourceError, find_sources, read_source

TEXT = "// Größe: “naïve”, 5 €\nmain() {\n\t/* é */ return größe;\n}\n"
FORMS = [
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (b"", "utf-16-le"),
    (b"", "utf-16-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (b"", "cp1252"),
]


def read(folder, data):
    (folder / "a.tip").write_bytes(data)
    return read_source(folder / "a.tip")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("mark", "encoding"), FORMS)
def test_every_form_gives_the_same_text_and_is_written_back_alike(tmp_path, mark, encoding, line_end):
    text = TEXT.replace("\n", line_end)
    source = read(tmp_path, mark + text.encode(encoding))
    assert source.text == text
    assert source.edited(lambda old: f" {old}") == mark + f" {text}".encode(encoding)


@pytest.mark.parametrize("command", [("check", "-"), ("check", "--format", "json", "-"), ("show", "-")])
def test_every_form_gives_the_same_output(tip, command):
    expected = tip(*command, stdin=TEXT)
    assert expected.status == 1
    for (mark, encoding), line_end in zip(FORMS, ["\r\n", "\r", "\n"] * 3, strict=True):
        assert tip(*command, stdin=mark + TEXT.replace("\n", line_end).encode(encoding)) == expected


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_unmarked_utf_16_may_be_mostly_chinese(tmp_path, encoding):
    text = f"// {'这是一个程序' * 40}\nmain() {{ return 0; }}\n"
    assert read(tmp_path, text.encode(encoding)).text == text


def test_windows_1252_keeps_the_bytes_that_it_does_not_define(tmp_path):
    data = b"// " + bytes(range(0x80, 0x100))
    source = read(tmp_path, data)
    assert source.edited(str) == data


def test_a_file_in_two_encodings_keeps_both(tmp_path):
    data = "// é\n".encode() + "// é\n".encode("cp1252")
    source = read(tmp_path, data)
    assert (source.text, source.edited(str)) == ("// é\n// é\n", data)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.sampled_from([mark for mark, _ in FORMS]), st.binary(max_size=40))
def test_any_bytes_are_refused_or_written_back_unchanged(tmp_path_factory, mark, body):
    with suppress(SourceError, UnicodeEncodeError):
        assert read(tmp_path_factory.getbasetemp(), mark + body).edited(str) == mark + body


@pytest.mark.parametrize(
    "data",
    [
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        bytes(64),
        b"main() { return 0; } // " + b"x\0\0" * 26,
        b"\x01\0\x02\0\x03\0\x04\0",
        random.Random(1).randbytes(4096),
        random.Random(2).randbytes(200).replace(b"\0", b""),
    ],
    ids=["picture", "zeros", "52 zeros", "small words", "random", "random without zeros"],
)
def test_binary_data_is_refused(tmp_path, data):
    with pytest.raises(SourceError, match=r"a\.tip: this is a binary file"):
        read(tmp_path, data)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\x1a",
        "main() { return 0; }\0",
        "f() { // \0 \0 \0\n return 0; }",
        f"/*{chr(0) * 50}*/",
        "main() { return 0; }\x0c\n\x1a",
        "// \x1b[31m\x1b[0m",
    ],
)
def test_a_stray_control_character_is_still_text(tmp_path, text):
    assert read(tmp_path, text.encode()).text == text


@pytest.mark.parametrize("rest", [b"x", b"\xe9"])
def test_utf_16_that_is_cut_off_is_not_formatted(tip, tmp_path, rest):
    data = "main(){return 0;} //".encode("utf-16") + rest
    (tmp_path / "a.tip").write_bytes(data)
    result = tip("format", str(tmp_path / "a.tip"))
    assert (result.status, (tmp_path / "a.tip").read_bytes()) == (2, data)
    assert "damaged UTF-16" in result.err


def test_the_limit_counts_characters(tmp_path):
    assert len(read(tmp_path, "é".encode() * MAX_FILE_CHARACTERS).text) == MAX_FILE_CHARACTERS
    with pytest.raises(SourceError, match="too large: the limit is 2,000,000 characters"):
        read(tmp_path, b" " * (MAX_FILE_CHARACTERS + 1))


def test_endless_input_is_refused(monkeypatch):
    class Endless(io.RawIOBase):
        def readable(self):
            return True

        def readinto(self, buffer):
            buffer[:] = b"y" * len(buffer)
            return len(buffer)

    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BufferedReader(Endless())))
    with pytest.raises(SourceError, match="<stdin>: too large"):
        read_source("-")


def test_a_path_that_gives_no_program_names_the_cause(tmp_path):
    with pytest.raises(SourceError, match=r"gone\.tip: no such file"):
        read_source(tmp_path / "gone.tip")
    with pytest.raises(SourceError, match="this is a folder"):
        read_source(tmp_path)
    (tmp_path / "loop.tip").symlink_to("loop.tip")
    with pytest.raises(SourceError, match="cannot be read: too many levels of symbolic links"):
        read_source(tmp_path / "loop.tip")


def test_a_folder_stands_for_its_programs_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.tip", "a/z.TIP", "a/notes.txt", "c.tip/d.tip", ".git/e.tip", "node_modules/f.tip", "given.txt"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    Path("a/back").symlink_to("..")
    os.mkfifo("pipe.tip")
    assert find_sources(["given.txt", "b.tip", ".", "-", "./b.tip"]) == [
        "given.txt",
        "b.tip",
        "a/z.TIP",
        "c.tip/d.tip",
        "-",
    ]


def test_a_folder_that_cannot_be_listed_leaves_an_error_in_its_place(tmp_path, monkeypatch):
    def refuse(_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", refuse)
        error, other = find_sources([tmp_path, "other.tip"])
    assert (error.cause, other) == ("cannot be read: permission denied", "other.tip")
