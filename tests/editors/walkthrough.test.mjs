// A newcomer's first minutes, on a machine with no Python. Each test goes on from the last.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import { eventually } from "./project.mjs";
import { shows, texts, VSCode } from "./vscode.mjs";

const code = new VSCode();

const ticked = () => code.page.locator(".getting-started-step .codicon.complete");

async function follow(step, button) {
  await code.page.locator(".getting-started-step .step-title", { hasText: step }).click();
  await code.page.locator(".getting-started-step.expanded .monaco-button", { hasText: button }).click();
}

before(() => code.start({ files: { "empty.tip": "" }, viewport: { width: 1800, height: 900 } }));
after(() => code.stop());

code.test("an example opens from a list, and a keyword in it says what it does", async () => {
  const open = () =>
    code.command("TIP: Open Example").then(() => code.page.getByPlaceholder("which example").waitFor());
  await code.pick(open, "tour", "tour");
  await shows(code.hints, /: int/);
  await code.hoverShows(3, 14, /return E; gives the function's result/);
});

code.test("the language's reference is a command away", async () => {
  await code.command("TIP: Show Language Reference");
  await shows(code.panel.locator("h1"), /The language/);
  await code.page
    .locator(".tab", { hasText: "language.md" })
    .getByRole("button", { name: /^Close/ })
    .click();
});

code.test("the walkthrough opens its examples beside it", async () => {
  await code.command("TIP: Get Started");
  await follow("Hover over a name", "Open the Tour");
  await eventually(async () => assert.equal(await ticked().count(), 1));
  await follow("Make a warning come true", "Open a Program with a Fault");
  await shows(code.codeLenses, /Fails with input 6, 6/);
});

code.test("it starts the debugger", async () => {
  await follow("Step through a run", "Debug a Program");
  await shows(code.page.locator(".debug-call-stack .stack-frame"), /main/);
  await code.page.locator('.debug-toolbar a[aria-label^="Stop"]').click();
  await code.page.locator(".debug-toolbar").waitFor({ state: "hidden" });
});

code.test("it opens the workbench", async () => {
  await follow("Watch an analysis", "Open the Workbench");
  await code.panelTab.waitFor();
});

code.test("it makes an analysis, which the bundled Python loads and verifies", async () => {
  await follow("Write your own", "Make an Analysis");
  await shows(code.page.locator(".quick-input-message"), /What is the analysis called/);
  await code.page.keyboard.press("Enter");
  await shows(code.lensPicker, /my-analysis/);
  await code.command("TIP: Verify Analysis");
  await shows(code.notifications, /my_analysis\.py: \d+ checks passed, 0 failed/);
  await shows(code.hints, /budget ↦ nonzero/);
  assert.deepEqual(await texts(code.notifications.filter({ has: code.page.locator(".codicon-error") })), []);
});

code.test("each step that was followed is ticked", async () => {
  await code.command("TIP: Get Started");
  await eventually(async () => assert.equal(await ticked().count(), 5));
});
