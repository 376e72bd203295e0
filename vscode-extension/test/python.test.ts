// The Pythons here are shell scripts that answer as a real one would, in the layouts of each system.
import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { findPython } from "../src/python/find";
import type { Machine } from "../src/python/programs";

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "tip-python-"));
after(() => fs.rmSync(scratch, { recursive: true }));

const python = (version: string) => `echo "{\\"executable\\": \\"$0\\", \\"version\\": \\"${version}\\"}"`;
const STORE_STUB = "echo 'Python was not found; run without arguments to install' >&2; exit 49";

interface Case extends Partial<Pick<Machine, "platform" | "trusted">> {
  chosen?: string;
  open?: string;
}

/** Installs the programs, with `first` and `project/bin` on the PATH before `second`, and names the one found. */
async function find(programs: Record<string, string>, { chosen = "", open = "project", ...rest }: Case = {}) {
  const root = fs.mkdtempSync(path.join(scratch, "machine-"));
  const at = (name: string) => path.join(root, name);
  for (const [name, script] of Object.entries(programs)) {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const PATH = ["", ".", at("first"), at("project/bin"), at("second")].join(path.delimiter);
  const env = { PATH, LOCALAPPDATA: at("local") };
  const machine: Machine = {
    platform: "linux",
    env,
    home: at("home"),
    openFolders: [at(open)],
    trusted: true,
    ...rest,
  };
  return path.relative(root, (await findPython(chosen, machine, root)).executable);
}

test("the user's default Python wins over a newer one", async () => {
  assert.equal(
    await find({ "first/python3": python("3.11.0"), "first/python3.13": python("3.13.0") }),
    "first/python3",
  );
});

test("an old python3 gives way to the newest beside it", async () => {
  const programs = {
    "first/python": python("2.7.18"),
    "first/python3": python("3.9.18"),
    "first/python3.11": python("3.11.2"),
    "first/python3.12": python("3.12.1"),
    "first/python3.13-config": python("3.13.0"),
  };
  assert.equal(await find(programs), "first/python3.12");
});

test("on Windows the Store's stub is passed over, and py is asked for Python 3", async () => {
  const programs = { "first/python.exe": STORE_STUB, "second/py.exe": `test "$1" = -3 && ${python("3.12.1")}` };
  assert.equal(await find(programs, { platform: "win32" }), "second/py.exe");
});

test("a Python that its installer left off the PATH is found", async () => {
  const installed = "local/Programs/Python/Python312/python.exe";
  assert.equal(await find({ [installed]: python("3.12.1") }, { platform: "win32" }), installed);
  assert.equal(await find({ "home/.local/bin/python3.13": python("3.13.0") }), "home/.local/bin/python3.13");
});

test("a Python in the open folder or the working directory is not taken", async () => {
  const good = python("3.12.1");
  assert.equal(await find({ python3: good, "project/bin/python3": good, "second/python3": good }), "second/python3");
});

test("opening the home folder does not hide its Pythons", async () => {
  assert.equal(
    await find({ "home/.local/bin/python3": python("3.12.1") }, { open: "home" }),
    "home/.local/bin/python3",
  );
});

test("the message tells no Python from an old one", async () => {
  await assert.rejects(find({ "first/python3": "echo welcome" }), /3\.11 or newer, and none was found/);
  const old = { "first/python3": python("3.9.18"), "second/python3": python("3.10.13") };
  await assert.rejects(find(old), /only Python 3\.10\.13 was found \(.*second.python3\)/);
});

test("the setting takes a name, a path from home, or a path in a trusted folder", async () => {
  const good = python("3.12.1");
  const programs = { "first/python3": good, "second/mine": good, "home/py": good, "project/bin/python": good };
  assert.equal(await find(programs, { chosen: "mine" }), "second/mine");
  assert.equal(await find(programs, { chosen: "~/py" }), "home/py");
  assert.equal(await find(programs, { chosen: "bin/python" }), "project/bin/python");
  assert.equal(await find(programs, { chosen: "${workspaceFolder}/bin/python" }), "project/bin/python");
  await assert.rejects(find(programs, { chosen: "bin/python", trusted: false }), /not trusted/);
  await assert.rejects(find(programs, { chosen: "python", trusted: false }), /not found/);
});

test("a bad setting is reported, not replaced by another Python", async () => {
  const programs = { "first/python3": python("3.12.1"), "first/old": python("3.8.18"), "first/other": "exit 1" };
  await assert.rejects(find(programs, { chosen: "absent" }), /names absent, which was not found/);
  await assert.rejects(find(programs, { chosen: "old" }), /names old, which is Python 3\.8\.18/);
  await assert.rejects(find(programs, { chosen: "other" }), /does not run as Python/);
});
