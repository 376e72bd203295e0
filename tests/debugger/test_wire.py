"""`tip-lsp debug` as a process: the protocol's order, bad requests, and its end."""

import json
import subprocess

import pytest

from tests.debugger.clients import ROOT, TIMEOUT, Failed, Wire
from tests.server.runtimes import SERVER

SHARE = """share(total, people) {
  return total / people;
}
main(guests) {
  var left;
  left = guests - input;
  output left;
  return share(12, left);
}
"""
ENDLESS = "main() {\n  var i;\n  i = 0;\n  while (1) { i = i + 1; output i; }\n  return 0;\n}"


@pytest.fixture
def client():
    with Wire() as client:
        yield client


def test_from_a_file_to_a_fault_and_back_to_its_cause(client, tmp_path):
    path = tmp_path / "é b.tip"
    path.write_text(SHARE.replace("\n", "\r\n"), encoding="utf-16", newline="")
    assert client.request("initialize", adapterID="tip")["supportsStepBack"]
    client.event("initialized")
    client.request("launch", program=str(path), input=[3, "3"])
    (breakpoint,) = client.request("setBreakpoints", source={"path": str(path)}, breakpoints=[{"line": 7}])[
        "breakpoints"
    ]
    client.request("configurationDone")
    assert client.rest()["hitBreakpointIds"] == [breakpoint["id"]]
    assert client.request("threads") == {"threads": [{"id": 1, "name": "main"}]}
    assert client.values() == {"guests": "3", "left": "0"}

    stop = client.move("continue")
    assert (stop["reason"], stop["text"]) == ("exception", "The divisor is 0.")
    assert client.request("exceptionInfo", threadId=1)["exceptionId"] == "division-by-zero"
    assert [(each["name"], each["line"], each["column"]) for each in client.stack()] == [
        ("share", 2, 10),
        ("main", 8, 10),
    ]
    assert client.stack()[0]["source"] == {"name": "é b.tip", "path": str(path)}
    assert client.lines_after("tip/origin", "stepBack", "stepBack") == [8, 7, 6]

    assert client.lines_after("continue", "continue") == [7, 2]
    assert client.move("continue") == {"exitCode": 1}
    client.event("terminated")
    assert client.printed["stdout"] == "0\n"
    assert client.printed["stderr"] == "é b.tip:2:10: error[division-by-zero]: The divisor is 0.\n"
    client.request("disconnect")
    assert client.process.wait(TIMEOUT) == 0
    assert [each["seq"] for each in client.log] == [*range(1, len(client.log) + 1)]


def test_an_endless_loop_is_paused_and_stepped_back(client):
    client.launch(ENDLESS)
    while not client.printed["stdout"]:
        client.take()
    with pytest.raises(Failed, match="is running"):
        client.stack()
    assert client.move("pause")["reason"] == "pause"
    count = int(client.evaluate("i"))
    client.lines_after(*["stepBack"] * 3)
    assert int(client.evaluate("i")) == max(count - 1, 0)


def test_malformed_requests_get_errors_and_the_run_goes_on(client):
    client.launch(SHARE, input=[3, 1], stopOnEntry=True).rest()
    request = {"seq": 99, "type": "request"}
    for message, cause in [
        (b"{nonsense", "A request is"),
        (b"[" * 100_000, "A request is"),
        ([1], "A request is"),
        (request, "A request is"),
        (request | {"command": "fly"}, "`fly` is not supported"),
        (request | {"command": "scopes", "arguments": 3}, "must be an object"),
        (request | {"command": "scopes"}, "`frameId` is missing"),
        (request | {"command": "scopes", "arguments": {"frameId": True}}, "`frameId` must be an integer"),
        (request | {"command": "scopes", "arguments": {"frameId": 7}}, "no frame 7"),
        (request | {"command": "variables", "arguments": {"variablesReference": 7}}, "reference 7"),
        (request | {"command": "next", "arguments": {"threadId": 7}}, "only thread"),
        (request | {"command": "setBreakpoints", "arguments": {"source": {"path": "a"}, "lines": ["x"]}}, "`line`"),
        (request | {"command": "launch", "arguments": {"program": "a"}}, "already"),
    ]:
        client.write(message)
        response = client.response()
        assert not response["success"]
        assert cause in response["message"]
    assert client.move("continue") == {"exitCode": 0}
    assert client.printed["stdout"] == "2\n6\n"


def test_it_ends_with_its_client_even_while_running_and_unread():
    command = [*SERVER, "debug"]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            for name, arguments in (("launch", {"program": "a.tip", "text": ENDLESS}), ("configurationDone", {})):
                body = json.dumps({"seq": 1, "type": "request", "command": name, "arguments": arguments}).encode()
                process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
            process.stdin.flush()
            while b"stdout" not in (line := process.stdout.readline()):
                assert line
            process.stdin.close()
            assert process.wait(TIMEOUT) == 0
        finally:
            process.kill()


def test_the_thread_starts_before_the_first_stop_and_an_error_has_no_private_variable(client):
    client.launch(SHARE, input=[3, 1], stopOnEntry=True).rest()
    events = [(each["event"], each["body"].get("reason")) for each in client.log if each["type"] == "event"]
    assert events[-2:] == [("thread", "started"), ("stopped", "entry")]
    with pytest.raises(Failed):
        client.evaluate("secret")
    error = client.log[-1]["body"]["error"]
    assert "`secret`" in error["format"].format(**error["variables"])
    assert not any(name.startswith("_") for name in error["variables"])


def test_a_relative_program_counts_from_cwd_and_frames_have_its_plain_path(client, tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src" / "a.tip").write_text(SHARE)
    client.request("launch", program="./../src/a.tip", cwd=str(tmp_path / "src"), input=[3], stopOnEntry=True)
    client.request("configurationDone")
    client.rest()
    assert client.stack()[0]["source"]["path"] == str(tmp_path / "src" / "a.tip")


@pytest.mark.parametrize("command", ["next", "disconnect"])
def test_a_long_analysis_gives_way_to_the_client(client, command):
    text = "f(n) { return f(n + 1); }\nmain() {\n  var x;\n  x = 0;\n  return f(x);\n}"
    client.launch(text, [5], analysis="constant", analysisOptions={"context": "functional"}).rest()
    for number, name in enumerate(("scopes", command), 100):
        client.write({"seq": number, "type": "request", "command": name, "arguments": {"frameId": 1}})
    assert [client.response()["success"] for _ in range(2)] == [True, True]
    assert not client.printed["console"], "The analysis has run to its limit."
