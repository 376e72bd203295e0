// The contents of the .vsix, on a Python that has nothing installed.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { barePython, PYTHON, scratchFolder, VSIX, writeFiles } from "./project.mjs";

const folder = scratchFolder();
execFileSync(PYTHON, ["-m", "zipfile", "--extract", VSIX, folder]);
const packed = (name) => path.join(folder, "extension", name);
const python = path.join(barePython(path.join(folder, "python")), "python");
const evaluate = (program, ...args) => execFileSync(PYTHON, ["-c", program, ...args], { encoding: "utf8" }).trim();
const manifest = JSON.parse(fs.readFileSync(packed("package.json"), "utf8"));

function bundled(args, env = {}) {
  return spawnSync(python, ["-I", packed("dist/server/launch.py"), ...args], { cwd: folder, env, encoding: "utf8" });
}

test("the extension and its server have one version", () => {
  assert.equal(bundled(["--version"]).stdout.trim(), `tip-lsp ${manifest.version}`);
});

test("the defaults and choices in the manifest are the server's", () => {
  const { properties } = manifest.contributes.configuration;
  const defaults = Object.entries(properties).map(([name, schema]) => [name.replace("tip.", ""), schema.default]);
  const program = `
import json, sys
from analyses.syntax.parsed import Dialect
from tip_lsp.settings import Settings, read_settings
print(read_settings(json.loads(sys.argv[1])) == (Settings(), []), *Dialect)`;
  const expected = ["True", ...properties["tip.dialect"].enum].join(" ");
  assert.equal(evaluate(program, JSON.stringify(Object.fromEntries(defaults))), expected);
});

test("a setting that names a program stays on its machine", () => {
  const { properties } = manifest.contributes.configuration;
  for (const name of ["tip.python", "tip.server.command"]) assert.equal(properties[name].scope, "machine-overridable");
});

test("each dependency comes with its licence", () => {
  const packages = packed("dist/server/packages");
  const distributions = fs.readdirSync(packages).filter((name) => name.endsWith(".dist-info"));
  assert.match(distributions.join(" "), /lsprotocol.*pygls/);
  for (const name of distributions) assert.notDeepEqual(fs.readdirSync(path.join(packages, name, "licenses")), []);
  const notices = fs.readFileSync(packed("dist/THIRD-PARTY-NOTICES.txt"), "utf8");
  for (const name of ["vscode-languageclient", "pygls", "Pyodide", "CPython"])
    assert.ok(notices.includes(`== ${name}`));
});

test("the package stays under 12 MB", () => assert.ok(fs.statSync(VSIX).size < 12e6));

test("the bundled Python says what this machine's says, and imports nothing from the folder", () => {
  const sum = Array(1900).fill("n").join(" + ");
  writeFiles(folder, {
    "deep.tip": `main(n) { ${"if (n) ".repeat(900)}output ${"(".repeat(900)}1 / n${")".repeat(900)}; return ${sum}; }`,
    "ünï code.tip": "same(x) { return x; }\nmain(n) { return same(n) + missing; }",
    "json.py": "raise SystemExit(9)",
  });
  for (const args of [
    ["check", "--format=json", "."],
    ["show", "ünï code.tip"],
    ["run", "--input=1", "deep.tip"],
  ]) {
    const words = [packed("dist/python.js"), packed("dist/server/launch.py"), ...args];
    const inPyodide = spawnSync(process.execPath, words, { cwd: folder, env: {}, encoding: "utf8" });
    const { stdout, status } = bundled(args);
    assert.deepEqual([inPyodide.stderr, inPyodide.stdout, inPyodide.status], ["", stdout, status]);
  }
});

test("a z3-solver from pip install --user is found", () => {
  writeFiles(folder, {
    "hard.tip": "main(x, y) { if (3571*x + 7919*y == 38890979) if (7*x - y == 13679) error 1; return 0; }",
  });
  const home = { HOME: path.join(folder, "home") };
  const witness = () =>
    JSON.parse(bundled(["check", "--witness", "--format=json", "hard.tip"], home).stdout).diagnostics[0].witness;
  assert.equal(witness(), null);

  const userPackages = execFileSync(python, ["-c", "import site; print(site.getusersitepackages(), end='')"], {
    env: home,
    encoding: "utf8",
  });
  fs.mkdirSync(userPackages, { recursive: true });
  fs.symlinkSync(evaluate("import z3; print(*z3.__path__)"), path.join(userPackages, "z3"));
  assert.deepEqual(witness(), [2495, 3786]);
});
