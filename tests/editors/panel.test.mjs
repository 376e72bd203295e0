// The book's analyses, inline and in the graph panel. Each test goes on from the last.
import assert from "node:assert/strict";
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
  return *cell;
}
`;
const LONG_PROGRAM = `main() {\n${"  output 1;\n".repeat(5000)}  return 0;\n}\n`;

const code = new VSCode();
const part = (selector) => code.panel.locator(selector);
const nodes = () => part("#canvas .node");

before(() => {
  code.installPython();
  const settings = { "workbench.colorTheme": "Default Light Modern" };
  return code.start({ files: { "program.tip": PROGRAM, "long.tip": LONG_PROGRAM }, settings });
});
after(() => code.stop());

code.test("the picker in the status bar shows an analysis on every line", async () => {
  await code.pick(() => code.lensPicker.click(), "sign", /Sign analysis/);
  await shows(code.lensPicker, /Analysis: sign/);
  await shows(code.hints, /count ↦ \+/);
});

code.test("a function's code lens opens its graph, with the same states", async () => {
  await code.clickLens(code.codeLenses.nth(1), code.panelTab);
  await shows(nodes().filter({ hasText: "count = 8" }), /count ↦ \+/);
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

code.test("the buttons step the solver forward and back", async () => {
  await part("#first").click();
  await shows(part("#position"), /^Step 0 of/);
  await shows(nodes().filter({ hasText: "count = 8" }), /count ↦ ⊥/);
  for (let step = 0; step < 3; step++) await part("#forward").click();
  await shows(part("#canvas .current.changed"), /count = 8\s+\[count ↦ \+/);
  await part("#back").click();
  await shows(part("#canvas .current"), /var count, cell/);
  await shows(part("#description"), /Worklist: count = 8/);
  await part("#last").click();
  await vanishes(part("#canvas .current"));
});

code.test("a click on a node selects its source", async () => {
  await nodes().filter({ hasText: "count = 8" }).click();
  await shows(code.cursor, /^Ln 5, .*selected/);
});

code.test("the graph follows an edit", async () => {
  await code.goTo(5, 11);
  await code.page.keyboard.type("0 - ");
  await shows(nodes().filter({ hasText: "count = 0 - 8" }), /count ↦ [-−]/);
});

code.test("the graph follows the theme", async () => {
  const ink = () =>
    part("#canvas text")
      .first()
      .evaluate((text) => getComputedStyle(text).fill);
  assert.equal(await ink(), "rgb(59, 59, 59)");
  await code.command("Preferences: Toggle between Light/Dark Themes");
  await eventually(async () => assert.equal(await ink(), "rgb(204, 204, 204)"));
});

code.test("the panel draws the call graph and the points-to graph", async () => {
  const labels = async () => (await texts(nodes())).sort().join(" ");
  await part("#kind").selectOption("calls");
  await eventually(async () => assert.match(await labels(), /^half\S* main\S*$/));
  await part("#kind").selectOption("points-to");
  await eventually(async () => assert.match(await labels(), /^\S*cell \S*count$/));
  assert.equal(await part("#canvas .edge").count(), 1);
});

code.test("the panel follows the editor to another file, and says when a graph is too large", async () => {
  await part("#kind").selectOption("cfg");
  await part("#analysis").selectOption("");
  await code.command("View: Focus First Editor Group");
  await code.page.locator(".explorer-item", { hasText: "long.tip" }).click();
  await shows(part("#error"), /5,00\d nodes/);
  await vanishes(nodes());
});
