"""Analysis runs off the loop, gives way to newer edits, and serves each request the text that it was about."""

import asyncio
import time

import pytest

from analyses.watch import Watch
from tests.server.rigged import COMMAND
from tests.server.wire import CAPABILITIES, TIMEOUT, Editor, ResponseError, span
from tip_lsp.server.threads import ThreadWorkers
from tip_lsp.server.workers import IdleWatch, Lane

HELD = "// hold\nmain() { return 0; }"
BROKEN = "main() { return missing; }"


def about(uri):
    return {"textDocument": {"uri": uri}}


def until_logged(rigged, *entry):
    deadline = time.monotonic() + TIMEOUT
    while list(entry) not in rigged.request("test/log"):
        assert time.monotonic() < deadline
        time.sleep(0.03)  # Long enough for idle work to move.


def error_code(editor, id):
    with pytest.raises(ResponseError) as raised:
        editor.result(id)
    return raised.value.code


def published_versions(editor, uri):
    published = [each["params"] for each in editor.received if each.get("method") == "textDocument/publishDiagnostics"]
    return [params.get("version") for params in published if params["uri"] == uri]


def test_a_newer_edit_cancels_the_analysis(rigged):
    uri = rigged.open(HELD)
    until_logged(rigged, "started", HELD)
    rigged.change(uri, {"text": BROKEN})
    assert [each["code"] for each in rigged.diagnostics(uri)] == ["undefined-name"]
    assert ["cancelled", HELD] in rigged.request("test/log")
    assert published_versions(rigged, uri) == []


def test_closing_cancels_the_analysis(rigged):
    uri = rigged.open(HELD)
    until_logged(rigged, "started", HELD)
    rigged.close(uri)
    until_logged(rigged, "cancelled", HELD)


def test_edits_that_pile_up_are_analysed_once(rigged):
    uri = rigged.open(HELD)
    waiting = rigged.ask("test/text", about(uri))
    for number in range(50):
        rigged.change(uri, {"text": f"main() {{ return {number}; }}"})
    rigged.request("test/release")
    assert rigged.result(waiting) == HELD
    assert rigged.diagnostics(uri) == []
    assert rigged.request("test/log") == [["started", HELD], ["started", "main() { return 49; }"]]
    assert published_versions(rigged, uri) == []


def test_each_request_sees_the_text_that_it_was_about(rigged):
    uri = rigged.open("")
    asked = {}
    for number in range(30):
        text = f"main() {{ return {number}; }}"
        rigged.change(uri, {"text": text})
        asked[rigged.ask("test/text", about(uri))] = text
    rigged.close(uri)
    assert {id: rigged.result(id) for id in asked} == asked


def test_a_request_about_an_old_text_does_not_hold_up_the_new_one_for_ever(rigged):
    uri = rigged.open(HELD)
    waiting = rigged.ask("test/text", about(uri))
    rigged.change(uri, {"text": BROKEN})
    assert error_code(rigged, waiting) == -32801
    assert len(rigged.diagnostics(uri)) == 1


def test_a_request_outlives_a_change_of_the_settings_but_not_the_edit_after_it(rigged):
    uri, other = rigged.open(HELD), rigged.open(HELD)
    kept, dropped = rigged.ask("test/text", about(uri)), rigged.ask("test/text", about(other))
    rigged.configure(graphLens=False)
    rigged.change(other, {"text": BROKEN})
    assert error_code(rigged, dropped) == -32801
    rigged.request("test/release")
    assert rigged.result(kept) == HELD
    rigged.configure(graphLens=True)


def test_large_files_do_not_starve_a_small_one(rigged):
    for _ in range(6):
        rigged.open(HELD + " " * 50_000)
    rigged.open(HELD)
    uri = rigged.open(BROKEN)
    assert len(rigged.diagnostics(uri)) == 1
    assert "main" in rigged.hover(uri, 0, 1)


def test_a_request_that_waits_for_the_analysis_can_be_cancelled(rigged):
    uri = rigged.open(HELD)
    waiting = rigged.ask("textDocument/hover", rigged.at(uri, 1, 1))
    rigged.notify("$/cancelRequest", {"id": waiting})
    assert error_code(rigged, waiting) == -32800
    rigged.request("test/release")
    assert rigged.diagnostics(uri) == []


def test_cancelling_stops_a_running_handler_and_hovers_pass_it(rigged):
    uri = rigged.open(BROKEN)
    slow = [rigged.ask("test/slow", about(uri)) for _ in range(8)]
    until_logged(rigged, "started", "slow")
    assert "main" in rigged.hover(uri, 0, 1)
    for id in slow:
        rigged.notify("$/cancelRequest", {"id": id})
        assert error_code(rigged, id) == -32800
    until_logged(rigged, "ended", "slow")


def test_the_search_for_witnesses_holds_nothing_up_and_an_edit_cancels_it(rigged):
    uri = rigged.open("main(n) { return 1 / n; } // search")
    assert len(rigged.diagnostics(uri)) == 1
    until_logged(rigged, "started", "search")
    assert "n: int" in rigged.hover(uri, 0, 21)
    assert len(rigged.diagnostics(rigged.open(BROKEN))) == 1
    assert ["ended", "search"] not in rigged.request("test/log")
    rigged.edit(uri, (0, 21), (0, 22), "2")
    assert rigged.diagnostics(uri) == []
    until_logged(rigged, "ended", "search")


async def test_idle_work_stands_still_while_other_work_runs():
    workers, order = ThreadWorkers(), []

    def urgent():
        time.sleep(0.05)
        order.append("urgent")

    await asyncio.gather(
        workers.run(Lane.SMALL_REQUESTS, urgent, Watch()),
        workers.run(Lane.IDLE, lambda: order.append("idle"), IdleWatch(workers)),
    )
    assert order == ["urgent", "idle"]


def test_long_work_reports_progress(rigged):
    rigged.open(HELD, "file:///tests/long%20one.tip")
    token = rigged.wait_for("window/workDoneProgress/create")["token"]

    def next_report():
        return rigged.wait(lambda message: message.get("params", {}).get("token") == token)["params"]["value"]

    assert next_report()["title"] == "Analysing long one.tip"
    assert next_report()["message"].startswith("holding: ")
    rigged.request("test/release")
    while (kind := next_report()["kind"]) != "end":
        assert kind == "report"


def test_a_crash_of_the_whole_analysis_is_a_diagnostic_and_passes(rigged):
    uri = rigged.open("// crash\n" + BROKEN)
    [crash] = rigged.diagnostics(uri)
    assert (crash["code"], crash["severity"]) == ("internal-error", 2)
    assert "KeyError: 'planted'" in crash["message"]
    assert rigged.hover(uri, 1, 1) is None
    rigged.edit(uri, (0, 0), (1, 0), "")
    assert [each["code"] for each in rigged.diagnostics(uri)] == ["undefined-name"]


def test_edits_leave_nothing_behind(rigged):
    uri = rigged.open("main() { return 0; }")

    def objects_after(edits):
        for number in range(edits):
            rigged.edit(uri, (0, 16), (0, 17), str(number % 10))
            rigged.hover(uri, 0, 1)
            rigged.diagnostics(uri)
        return rigged.request("test/objects")

    before, after = objects_after(1), objects_after(100)
    assert all(after[kind] <= before[kind] + 2 for kind in before), (before, after)


def test_a_refresh_that_overtakes_the_first_hints_is_sent_again():
    with Editor(COMMAND).initialize() as editor:
        first = editor.ask("textDocument/inlayHint", {**about(editor.open(HELD)), "range": span((0, 0), (9, 0))})
        editor.configure(inlayHints={"types": False})
        editor.wait_for("workspace/inlayHint/refresh")
        editor.request("test/release")
        editor.wait_for("workspace/inlayHint/refresh")
        assert first in [message.get("id") for message in editor.received]


def test_a_refresh_that_brings_no_request_is_sent_again():
    with Editor(COMMAND).initialize() as editor:
        uri = editor.open("main(n) { return n; }")
        assert editor.hints(uri)
        editor.configure(inlayHints={"types": False})
        for _ in range(2):
            editor.wait_for("workspace/inlayHint/refresh")
        assert editor.hints(uri) == []


def test_hints_come_after_the_cheap_pass_and_are_refreshed_after_the_precise_one():
    capabilities = {**CAPABILITIES, "workspace": {"inlayHint": {"refreshSupport": True}}}
    with Editor(COMMAND).initialize(capabilities) as editor:
        uri = editor.open("// preview\nmain(x) { var y; y = 2 * x + 1; return 6 / (y - x - x); }")
        assert [hint["label"] for hint in editor.hints(uri)] == [": int", "-> int", ": int", "∈ [-6, 6]"]
        assert published_versions(editor, uri) == []
        editor.request("test/release")
        assert editor.diagnostics(uri) == []
        editor.wait_for("workspace/inlayHint/refresh")
        assert editor.hints(uri)[-1]["label"] == "= 6"
