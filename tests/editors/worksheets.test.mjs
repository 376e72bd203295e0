// Worksheets in VS Code. Each test goes on from the last.
import { after, before } from "node:test";
import { shows, VSCode } from "./vscode.mjs";
import { SHEETS } from "./worksheet-cases.mjs";

const code = new VSCode();
const problems = () => code.page.locator(".markers-panel .monaco-list-row");

async function toEndOf(line) {
  await code.goTo(line, 1);
  await code.page.keyboard.press("End");
}

before(() => {
  code.installPython();
  return code.start({ files: { "program.tip": "main() {\n  var a;\n  a = 6 * 7;\n  return a;\n}\n" } });
});
after(() => code.stop());

code.test("a command makes one, and a quick fix gives a hint", async () => {
  await code.serverIs("running");
  await code.command("Problems: Focus on Problems View");
  await code.goTo(1, 1);
  await code.command("TIP: Make a Worksheet");
  await code.page.getByPlaceholder(/Which analysis/).fill("constant");
  await code.page.keyboard.press("Enter");
  await shows(code.lines, /worksheet constant/);
  await toEndOf(4);
  await code.page.keyboard.press("Control+.");
  await shows(code.page.locator(".action-widget"), /Hint: where to look/);
  await code.page.keyboard.press("Enter");
  await shows(problems(), /Hint 1: start from line 3/);
  await toEndOf(3);
  await code.page.keyboard.press("Backspace");
  await code.page.keyboard.type("a: to");
  await code.page.keyboard.press("Control+Space");
  await shows(code.page.locator(".suggest-widget .monaco-list-row.focused"), /⊤/);
  await code.page.keyboard.press("Enter");
  await shows(code.hints, /1 of 3 right/);
});

for (const { title, fill, score } of SHEETS) {
  code.test(title, async () => {
    await code.command("View: Revert and Close Editor");
    await code.command("TIP: Open a Worksheet of the Course");
    await code.page.getByPlaceholder(/Which worksheet/).fill(title);
    await code.page.keyboard.press("Enter");
    await shows(code.lines, /tip: worksheet/);
    for (const [line, answer, said] of fill) {
      await toEndOf(line);
      await code.page.keyboard.press("Backspace");
      await code.page.keyboard.type(answer);
      if (said) await shows(problems(), said);
    }
    if (process.env.SHOTS) await code.page.screenshot({ path: `${process.env.SHOTS}/code-${fill[0][0]}.png` });
    await code.goTo(1, 1);
    await shows(code.hints, score);
  });
}

code.test("the tutorial is in the extension", async () => {
  await code.command("TIP: Show the Tutorial on Writing an Analysis");
  await shows(code.panel.locator("body"), /ValueAnalysis/);
});
