// The book's analyses, in the lens and in the workbench. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before } from "node:test";
import { eventually } from "./project.mjs";
import { shows, texts, vanishes, VSCode } from "./vscode.mjs";

const PROGRAM = `half(n) { return n / 2; }

main() {
  var count, cell;
  count = 8;
  cell = &count;
  while (count > 1) {
    count = half(count);
  }
  output input;
  return *cell;
}
`;
const LONG_PROGRAM = `main() {\n${"  output 1;\n".repeat(5000)}  return 0;\n}\n`;

const code = new VSCode();
const part = (selector) => code.panel.locator(selector);
const nodes = () => part("#canvas .node");
const press = (key) => code.page.keyboard.press(key);
const settled = () => part("#canvas[aria-busy=false]").waitFor();

async function choose(analysis, view) {
  await part("#analysis").selectOption(analysis);
  await shows(code.lensPicker, new RegExp(`Analysis: ${analysis === "cfg" ? "off" : analysis}$`));
  await settled();
  await part(`#view-${view}`).click();
  await part(`#view-${view}[aria-selected=true]`).waitFor();
}

async function exported(format, name) {
  await part("#export").selectOption(format);
  const input = code.page.locator(".quick-input-box input");
  await eventually(async () => assert.equal(await input.inputValue(), path.join(code.workspace, name)));
  await input.press("Enter");
  const file = path.join(code.workspace, name);
  return eventually(() => (fs.statSync(file).size > 0 ? fs.readFileSync(file) : assert.fail("It is empty.")));
}

before(() => {
  code.installPython();
  const settings = { "workbench.colorTheme": "Default Light Modern", "window.restoreWindows": "preserve" };
  return code.start({ files: { "program.tip": PROGRAM, "long.tip": LONG_PROGRAM }, settings });
});
after(() => code.stop());

code.test("the picker in the status bar shows what each line changes", async () => {
  await code.pick(() => code.lensPicker.click(), "sign", /Sign analysis/);
  await shows(code.lensPicker, /Analysis: sign/);
  await shows(code.hints, /^after: count ↦ \+$/m);
});

code.test("a function's code lens opens its graph, with the same states", async () => {
  await code.clickLens(code.codeLenses.filter({ hasText: /Show\sgraph/ }).nth(1), code.panelTab);
  await shows(nodes().filter({ hasText: "count = 8" }).locator(".state"), /count ↦ \+/);
  await shows(nodes().last().locator(".code"), /^exit$/);
});

code.test("the page runs no script but its own", async () => {
  const blocked = await part("body").evaluate(
    (body) =>
      new Promise((resolve) => {
        body.ownerDocument.addEventListener("securitypolicyviolation", (event) => resolve(event.blockedURI));
        body.append(Object.assign(body.ownerDocument.createElement("script"), { textContent: "void 0" }));
        setTimeout(resolve, 60_000);
      }),
  );
  assert.equal(blocked, "inline");
});

code.test("a step says why, marks its line, and moves the lens, while the layout stays", async () => {
  const layout = () => part("#canvas .box").evaluateAll((boxes) => boxes.map((box) => box.outerHTML));
  const solved = await layout();
  await part("#first").click();
  await shows(part("#position"), /^Step 0 of/);
  for (let step = 0; step < 3; step++) await part("#forward").click();
  await shows(part("#canvas .current .changed"), /count ↦ \+/);
  await shows(part("#description"), /old\[count ↦ ⊥.*join\[count ↦ ⊤.*transfer\[count ↦ \+/);
  await shows(code.hints, /▶ after: count ↦ \+/);
  assert.equal(await code.page.locator(".view-overlays [class*=TextEditorDecorationType]").count(), 1);
  assert.deepEqual(await layout(), solved);
});

code.test("a click on a node selects its source, and the keys still work", async () => {
  await nodes().filter({ hasText: "cell = &count" }).click();
  await shows(code.page.locator(".active-line-number"), /^6$/);
  await press("ArrowLeft");
  await shows(part("#canvas .current"), /var count, cell/);
  const zoom = () => part(".content").evaluate((content) => content.style.zoom);
  const usual = await zoom();
  await press("+");
  assert.ok((await zoom()) > usual);
  await press("0");
  assert.equal(await zoom(), usual);
});

code.test("the workbench survives a reload of the window, step and all", async () => {
  await Promise.all([code.page.waitForEvent("load"), code.command("Developer: Reload Window")]);
  await shows(part("#canvas .current"), /var count, cell/);
  await part("#last").click();
  await vanishes(part("#canvas .current"));
  await vanishes(code.hints.filter({ hasText: "▶" }));
});

code.test("the cursor selects its node, and the graph follows it to another function and through an edit", async () => {
  await code.command("View: Focus First Editor Group");
  await code.goTo(1, 12);
  await shows(part("#canvas .selected"), /return n \/ 2/);
  await code.goTo(5, 11);
  await code.page.keyboard.type("0 - ");
  await shows(part("#canvas .selected"), /count = 0 - 8.*count ↦ -/s);
  for (let characters = 0; characters < 4; characters++) await press("Backspace");
});

code.test("the lens follows the options, and a pinned run shows what they change", async () => {
  await choose("interval", "table");
  await part("#pin").click();
  await shows(part("#verdict"), /differ in 0 of/);
  await part("#option-assertions").check();
  await shows(part(".comparison th"), /^interval \(after\)\ninterval, assertions \(after\)$/m);
  await part("#option-context").selectOption("call-string:K");
  await shows(part(".comparison .differs").first().locator(".changed"), /n ↦ \[-∞, \+∞\]/);
  await shows(code.hints, /after: n ↦ \[1, /);
  await part("#pin").click();
  await part("#option-context").selectOption("intra");
});

code.test("pictures and tables are exported", async () => {
  await choose("sign", "cfg");
  assert.match(String(await exported("svg", "program-sign-graph.svg")), /^<svg xmlns.*cell = &amp;count/s);
  assert.equal(String((await exported("png", "program-sign-graph.png")).subarray(1, 4)), "PNG");
  assert.match(String(await exported("dot", "program-sign-graph.dot")), /^digraph/);
  await part("#view-table").click();
  assert.match(String(await exported("md", "program-sign-table.md")), /\| count = 8 \| \+ \| ⊤ \|/);
  assert.match(String(await exported("tex", "program-sign-table.tex")), /count = 8 & \+ & \$\\top\$/);
});

code.test("the other solvers are stepped on graphs of their own", async () => {
  await choose("cfa", "calls");
  await eventually(async () => assert.deepEqual(await texts(nodes().locator("text")), ["half", "main"]));
  for (const [analysis, view] of [
    ["andersen", "constraints"],
    ["types", "union-find"],
    ["taint", "exploded"],
  ]) {
    await choose(analysis, view);
    const found = () => part("#canvas .node:not(.idle):has(> .box):not(:has(.band)), #canvas .reached[r]").count();
    const all = await found();
    await part("#first").click();
    await shows(part("#position"), /^Step 0 of/);
    assert.ok((await found()) < all, analysis);
  }
});

code.test("an IFDS problem takes other contexts, and the panel says which solver ran", async () => {
  const solverIs = (name) => eventually(async () => assert.equal(await part("#option-solver").inputValue(), name));
  await part("#option-context").selectOption("insensitive");
  await solverIs("worklist");
  await vanishes(part("#view-exploded"));
  await part("#option-solver").selectOption("tabulation");
  await part("#view-exploded").waitFor();
  await solverIs("tabulation");
});

code.test("an analysis's findings show while it is on", async () => {
  await code.command("View: Focus First Editor Group");
  await code.hoverShows(10, 10, /taint: /);
  await choose("constant", "cfg");
  await vanishes(code.squiggles("warning"));
});

code.test("the graph follows the theme", async () => {
  const ink = () =>
    part("#canvas .code")
      .first()
      .evaluate((text) => getComputedStyle(text).fill);
  assert.equal(await ink(), "rgb(59, 59, 59)");
  await code.command("Preferences: Toggle between Light/Dark Themes");
  await eventually(async () => assert.equal(await ink(), "rgb(204, 204, 204)"));
});

code.test("a transformation is shown as a diff", async () => {
  await code.command("View: Focus First Editor Group");
  await code.goTo(6, 17);
  await code.page.keyboard.type(" output count + 1;");
  await part("#transform").click();
  await shows(code.page.locator(".monaco-diff-editor .modified .view-line"), /output 9;/);
});

code.test("the panel follows the editor to another file, and says when a graph is too large", async () => {
  await code.command("View: Focus First Editor Group"); // Or the file may open on top of the panel.
  await code.page.locator(".explorer-item", { hasText: "long.tip" }).click();
  await shows(part("#error"), /5,00\d nodes/);
  await vanishes(nodes());
});
