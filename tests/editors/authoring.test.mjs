// Writing an analysis of one's own. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before, describe } from "node:test";
import { shows, vanishes, VSCode } from "./vscode.mjs";

const PROGRAM = "main() {\n  var n;\n  n = 0 * input;\n  return n;\n}\n";

describe("in a trusted workspace", () => {
  const code = new VSCode();
  const file = path.join(code.workspace, "mine.py");
  const problems = () => code.page.locator(".markers-panel .monaco-list-row");

  /** Makes this the first statement of `binary`, in place of any earlier one, and saves. Gives its line. */
  async function begin(statement) {
    const lines = fs.readFileSync(file, "utf8").split("\n");
    const line = lines.findIndex((text) => text.includes("def binary")) + 1;
    await code.page.locator(".tab", { hasText: "mine.py" }).click();
    await code.goTo(line, 1);
    await code.page.keyboard.press("End");
    if (lines[line].endsWith("# new")) await code.page.keyboard.press("Shift+ArrowDown+End");
    await code.page.keyboard.insertText(`\n        ${statement}  # new`);
    await code.command("File: Save");
    return line + 1;
  }

  before(() => {
    code.installPython();
    return code.start({ files: { "program.tip": PROGRAM }, settings: { "editor.autoIndent": "none" } });
  });
  after(() => code.stop());

  code.test("a new analysis works at once, as the lens", async () => {
    await code.serverIs("running");
    await code.command("TIP: New Analysis");
    await shows(code.page.locator(".quick-input-message"), /What is the analysis called/);
    await code.page.locator(".quick-input-box input").fill("mine");
    await code.page.keyboard.press("Enter");
    await shows(code.lensPicker, /Analysis: mine/);
    await shows(code.hints, /after: n ↦ zero/);
    const settings = JSON.parse(fs.readFileSync(path.join(code.workspace, ".vscode/settings.json"), "utf8"));
    assert.deepEqual(settings, { "tip.plugins": ["mine.py"] });
  });

  code.test("an exception shows at its line, with the node and the state", async () => {
    const line = await begin("1 // 0");
    await code.command("Problems: Focus on Problems View");
    await shows(problems(), new RegExp(`ZeroDivisionError.*n = 0 \\* input.*n ↦ ⊤.*Ln ${line},`));
  });

  code.test("the lens follows a save, and verify marks what is not sound", async () => {
    await begin('return "nonzero"');
    await shows(code.hints, /after: n ↦ nonzero/);
    await vanishes(problems());
    await code.command("TIP: Verify Analysis");
    await shows(problems(), /not sound/);
    await shows(code.notifications, /mine\.py: \d+ checks passed, [1-9]\d* failed/);
  });

  code.test("the workbench has it too, and follows a save", async () => {
    await code.page.locator(".tab", { hasText: "program.tip" }).click();
    await code.command("TIP: Open the Workbench");
    await shows(code.panel.locator("#canvas .state"), /n ↦ nonzero/);
    fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace('"nonzero"  # new', '"zero"'));
    await shows(code.panel.locator("#canvas .state"), /n ↦ zero/);
  });

  code.test("a fault in a helper shows in the helper, from the lens and from verify", async () => {
    fs.writeFileSync(path.join(code.workspace, "rules.py"), "\n\ndef answer():\n    return 1 // 0\n");
    await code.command("View: Close Editor");
    await begin("import rules; return rules.answer()");
    await code.command("TIP: Verify Analysis");
    await shows(problems(), /rules\.py/);
    await shows(problems(), /ZeroDivisionError.*tip verify.*Ln 4,/s);
  });
});

describe("in a workspace that is not trusted", () => {
  const code = new VSCode();
  const marker = path.join(code.workspace, "ran");

  before(() => {
    code.installPython();
    const files = {
      "program.tip": PROGRAM,
      "theirs.py": `open(${JSON.stringify(marker)}, "w").close()\n`,
      ".vscode/settings.json": JSON.stringify({ tip: { plugins: ["theirs.py"] }, "tip.plugins": ["theirs.py"] }),
    };
    return code.start({ files, trusted: false, settings: { "tip.plugins": ["theirs.py"] } });
  });
  after(() => code.stop());

  code.test("no analysis is loaded", async () => {
    await code.serverIs("running");
    assert.doesNotMatch(code.log(), /--plugin/);
    assert.ok(!fs.existsSync(marker));
    await code.command("TIP: New Analysis");
    await shows(code.notifications, /only in a trusted workspace/);
  });
});
