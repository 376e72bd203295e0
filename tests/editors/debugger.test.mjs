// One sitting with the debugger: each test goes on from where the last one stopped.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import { writeFiles } from "./project.mjs";
import { shows, texts, vanishes, VSCode } from "./vscode.mjs";

const PROGRAM = `last(l) {
  while (l != null)
    l = (*l).next;
  return l;
}
main(n) {
  var list, found;
  list = alloc {val: n, next: alloc {val: 2, next: null}};
  found = list;
  if (n == 4) found = last(list);
  return (*found).val;
}
`;

const code = new VSCode();
const find = (selector, options) => code.page.locator(selector, options);
const tool = (name) => find(`.debug-toolbar a[aria-label^="${name}"]`);
const stoppedAt = (line) => shows(find(".debug-call-stack .stack-frame .line-number").first(), new RegExp(`^${line}:`));
const variables = () => find(".debug-variables .expression");

before(() => {
  code.installPython();
  return code.start({ files: { "a ${file}.tip": PROGRAM }, settings: { "editor.quickSuggestions": { other: "off" } } });
});
after(() => code.stop());

code.test("the lens of a witness debugs its input, and stops at the fault", async () => {
  await code.clickLens(code.codeLenses.filter({ hasText: /^Debug$/ }), find(".exception-widget"));
  await shows(find(".exception-widget"), /null-dereference.*`found` is `null`/s);
  await stoppedAt(11);
  await shows(variables(), /^found =\s*null ∈ \{.*null\}/m);
  await shows(code.lines, /found = null/);
});

code.test("the picture opens by itself, with a box for each cell and an arrow for each pointer", async () => {
  await shows(code.panel.locator(".cell .title"), /^#1\n#2$/);
  assert.equal(await code.panel.locator(".arrow").count(), 2);
});

code.test("the value is followed back to where it was written", async () => {
  for (const line of [10, 4, 3]) {
    await tool("Go to Where").click();
    await stoppedAt(line);
  }
  await tool("Step Back").click();
  await stoppedAt(2);
  await shows(code.panel.locator(".frame.current .note"), /^line 2$/);
  await code.panel.locator(".cell [aria-label='val = 4']").click();
  await stoppedAt(8);
  await tool("Stop").click();
  await shows(code.panel.locator("header"), /The run has ended/);
});

code.test("F5 runs an untitled buffer to its breakpoint, and asks for input", async () => {
  await code.command("View: Close All Editors");
  await code.command("TIP: New File");
  await shows(code.lines, /input/);
  await code.goTo(3, 1);
  await code.page.keyboard.press("F9");
  await find(".codicon-debug-breakpoint").first().waitFor();
  await code.page.keyboard.press("F5");
  await stoppedAt(3);
  await tool("Continue").click();
  await shows(find(".quick-input-title"), /TIP input/);
  await find(".quick-input-box input:focus").waitFor();
  await code.page.keyboard.type("41\n");
  await find(".debug-toolbar").waitFor({ state: "hidden" });
  await vanishes(variables());
  await code.command("Debug Console: Focus on Debug Console View");
  await shows(find(".repl .monaco-list-row"), /`main` returned 41/);
  assert.deepEqual(await texts(code.notifications.filter({ hasText: /tip|debug/i })), []);
});

code.test("a relative program in launch.json counts from cwd, and that from the workspace", async () => {
  const launch = { type: "tip", request: "launch", name: "Relative", cwd: "src", program: "../src/b.tip" };
  writeFiles(code.workspace, {
    "src/b.tip": "main() {\n  output 1;\n  return 1 / 0;\n}\n",
    ".vscode/launch.json": JSON.stringify({ version: "0.2.0", configurations: [launch] }),
  });
  await code.command("View: Show Run and Debug");
  await shows(find(".start-debug-action-item"), /Relative/);
  await code.page.keyboard.press("F5");
  await stoppedAt(3);
  const crumbs = find(".breadcrumbs-control").first().locator(".monaco-breadcrumb-item");
  await shows(crumbs.nth(0), /^\s*src\s*$/);
  await shows(crumbs.nth(1), /^\s*b\.tip\s*$/);
  await tool("Stop").click();
});
