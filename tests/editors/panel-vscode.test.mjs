// The workbench in a real VS Code, on the cases that it shares with the playground. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import { after, before } from "node:test";
import { panelCases, PROGRAMS } from "./panel-cases.mjs";
import { eventually } from "./project.mjs";
import { shows, VSCode } from "./vscode.mjs";

const code = new VSCode();
const part = (selector) => code.panel.locator(selector);

before(async () => {
  code.installPython();
  // An export would move the rows of the explorer under the next click.
  const settings = { "files.exclude": { "*.{md,svg,tex}": true } };
  await code.start({ files: PROGRAMS, settings, viewport: { width: 1600, height: 900 } });
  await code.serverIs("running");
  await code.command("TIP: Open the Workbench");
});
after(() => code.stop());

panelCases(code.test, {
  part,
  hints: () => code.hints,
  messages: () => code.notifications,
  optimised: () => code.page.locator(".monaco-diff-editor .modified .view-line"),
  closeOptimised: () => code.command("View: Close Editor"),
  async goTo(line, column) {
    await code.command("View: Focus First Editor Group");
    await code.goTo(line, column);
  },
  async open(name) {
    await code.command("View: Focus First Editor Group");
    await code.page.locator(".explorer-item", { hasText: name }).click();
    await shows(code.panelTab, new RegExp(name));
    await part("#canvas[aria-busy=false]").waitFor();
  },
  async exported(format) {
    await part("#export").selectOption(format);
    const input = code.page.locator(".quick-input-box input");
    // The last dialog is still there, hidden, and a new one ignores Enter until it has listed the folder.
    await code.page.locator(".quick-input-widget .monaco-list-row:visible", { hasText: "calls.tip" }).waitFor();
    await eventually(async () => assert.ok((await input.inputValue()).endsWith(`.${format}`)));
    const file = await input.inputValue();
    await input.press("Enter");
    await input.waitFor({ state: "hidden" });
    const text = await eventually(() => fs.readFileSync(file, "utf8") || assert.fail("It is empty."));
    fs.rmSync(file);
    return text;
  },
  // The lens's settings change while the panel's request is under way, which must not cost the answer.
  async afterLongRun() {
    await shows(part("#error"), /stopped after 6,000,000 steps of work/);
    await shows(code.hints, /constant has not finished/);
  },
});
