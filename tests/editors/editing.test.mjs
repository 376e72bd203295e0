// One sitting at the editor: each test goes on from where the last one stopped.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before } from "node:test";
import { eventually } from "./project.mjs";
import { shows, texts, vanishes, VSCode } from "./vscode.mjs";

const PROGRAM = `up(n) { return n + 1; }

main() {
  var step, size;
  step = up;
  size = 4;
  if (input) { size = 9; }
  size = step(size);
  return size;
}
`;
const AWKWARD_PATH = 'it\'s "$HOME" & ${workspaceFolder}/-é; `x` %20 $(y) ${file}.tip';

const code = new VSCode();
const imported = path.join(code.workspace, "imported");
const telltale = `open(${JSON.stringify(imported)}, "w").close()\n`;
const runButton = () => code.page.getByRole("button", { name: "Run File" });

before(() => {
  code.installPython();
  const modules = ["tip_lsp/__init__.py", "json.py", "cattrs.py", "z3.py", "sitecustomize.py"];
  const files = {
    "program.tip": PROGRAM,
    [AWKWARD_PATH]: "main(n) { return n * 111; }\n",
    ...Object.fromEntries(modules.map((name) => [name, telltale])),
    python3: `#!/bin/sh\n: > '${imported}'\n`,
  };
  const env = { PYTHONPATH: code.workspace, PATH: [code.workspace, code.bin].join(path.delimiter) };
  return code.start({ files, env, settings: { "editor.quickSuggestions": { other: "off" } } });
});
after(() => code.stop());

code.test("a command fades what cannot affect a statement, until Escape", async () => {
  const faded = () =>
    code.page
      .locator(".view-line span span")
      .evaluateAll((all) => all.filter((each) => getComputedStyle(each).opacity === "0.25").length);
  await shows(code.hints, /\[5, 10\]/);
  await code.goTo(6, 3);
  await code.command("TIP: Fade What Cannot Affect This Statement");
  await eventually(async () => assert.notEqual(await faded(), 0));
  await code.page.keyboard.press("Escape");
  await eventually(async () => assert.equal(await faded(), 0));
});

code.test("hints show a type, an interval and a call's target", async () => {
  await shows(code.hints, /: \(int\) -> int/);
  await shows(code.hints, /\[5, 10\]/);
  await shows(code.hints, /→\s+up/);
});

code.test("a hover shows the interval", () => code.hoverShows(9, 11, /size: int.*interval: \[5, 10\]/s));

code.test("go to implementation jumps to the call's target", async () => {
  await code.goTo(8, 11);
  await code.command("Go to Implementations");
  await shows(code.cursor, /^Ln 1, Col 1/);
});

code.test("a typed mistake gets its warning", async () => {
  assert.equal(await code.squiggles("warning").count(), 0);
  await code.goTo(9, 14);
  await code.page.keyboard.type(" / (input - 7)");
  await code.squiggles("warning").first().waitFor();
  await code.hoverShows(9, 15, /division-by-zero/);
});

code.test("the witness lens runs the unsaved text with its input", async () => {
  await code.clickLens(code.codeLenses.filter({ hasText: /Fails\swith\sinput\s-?\d+,\s7/ }), code.terminal);
  await shows(code.terminal, /with input -?\d+, 7.*division-by-zero.*program\.tip:9.*Press Enter to close/s);
});

code.test("its code links to its rule", async () => {
  await code.hover(9, 15, /division-by-zero/);
  await code.page.locator(".monaco-hover:visible .code-link").click();
  await shows(code.panel.locator("#division-by-zero"), /division-by-zero/);
  // The hover stays open, and may cover the new tab.
  await code.page.locator(".tab", { hasText: "program.tip" }).click();
  await code.page.keyboard.press("Escape");
  await vanishes(code.page.locator(".editor-instance .monaco-hover:visible"));
  await code.page
    .locator(".tab", { hasText: "rules.md" })
    .getByRole("button", { name: /^Close/ })
    .click();
  await vanishes(code.page.locator(".tab", { hasText: "rules.md" }));
});

code.test("settings apply without a restart", async () => {
  await code.configure({ "tip.diagnostics": { "division-by-zero": "error" }, "tip.inlayHints.types": false });
  await code.squiggles("error").first().waitFor();
  await vanishes(code.hints.filter({ hasText: "int" }));
  assert.equal(code.log().match(/Starting /g).length, 1);
});

code.test("the server can be restarted from the status bar", async () => {
  await code.pick(() => code.status.click(), "Restart", "Restart Server");
  await code.serverHasStarted(2);
  await code.hoverShows(9, 11, /interval: \[5, 10\]/);
});

code.test("the Run button runs a file whatever its path", async () => {
  await code.command("File: Focus on Files Explorer");
  for (const part of ["workspaceFolder", "%20"]) await code.page.locator(".explorer-item", { hasText: part }).click();
  await shows(code.lines, /n \* 111/);
  await runButton().click();
  await code.answer(/n\?/, "3");
  await shows(code.terminal, /^main returned 333$.*Finished/ms);
});

code.test("an untitled buffer is analysed, indented, commented and run", async () => {
  await code.command("TIP: New File");
  await eventually(async () => assert.match(await code.text(), /n = input;\n *\n/));
  await code.goTo(4, 3);
  for (const line of ["if (n > 5)", "\nn = 5;", "\nn = 0;"]) {
    await code.page.keyboard.type(line);
    // The indent rules need the line's tokens, and a number has a span of its own once those are known.
    const number = code.page.getByText(/\d/.exec(line)[0], { exact: true });
    await code.lines.filter({ hasText: line.trim(), has: number }).waitFor();
  }
  await code.page.keyboard.press("Control+/");
  await eventually(async () => assert.match(await code.text(), /^ {2}if \(n > 5\)\n {4}n = 5;\n {2}\/\/ n = 0;$/m));
  await code.hoverShows(7, 10, /interval: \[-∞, 5\]/);
  await runButton().click();
  await code.answer(/input\?/, "8");
  await shows(code.terminal, /^main returned 5$.*Finished/ms);
});

code.test("nothing in the open folder was run, and nothing went wrong", async () => {
  assert.equal(fs.existsSync(imported), false);
  assert.deepEqual(await texts(code.notifications.filter({ hasText: /tip|server|request/i })), []);
});
