// Contracts are code, in VS Code and in the playground.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import * as playground from "./playground.mjs";
import { eventually } from "./project.mjs";
import { shows, vanishes, VSCode } from "./vscode.mjs";

const PROGRAM = `//@ ensures result >= 0
count(n) {
  var i;
  i = 0;
  while (n > i) { i = i + 1; }
  return i;
}

main(n) {
  return count(n) / n;
}
`;

const code = new VSCode();
const find = (selector, options) => code.page.locator(selector, options);
const hasText = (pattern) => eventually(async () => assert.match(await code.text(), pattern));

before(() => {
  code.installPython();
  return code.start({ files: { "count.tip": PROGRAM } });
});
after(() => code.stop());
playground.startPlayground();

code.test("a contract says that it is proved, and a call shows it", async () => {
  await code.hoverShows(1, 7, /This one is proved/);
  await code.hoverShows(10, 12, /ensures result >= 0/);
});

code.test("the light bulb writes the precondition that clears a warning", async () => {
  await code.squiggles("warning").first().waitFor();
  await code.goTo(10, 19);
  await code.page.keyboard.press("Control+.");
  await shows(find(".action-widget .monaco-list-row.focused"), /requires n != 0/);
  await code.page.keyboard.press("Enter");
  await hasText(/\/\/@ requires n != 0\nmain/);
  await vanishes(code.squiggles("warning"));
});

code.test("a keyword is suggested as it is typed", async () => {
  await code.goTo(4, 9);
  await code.page.keyboard.type("\n//@ inv");
  await shows(find(".suggest-widget .monaco-list-row"), /^invariant/);
  await code.page.keyboard.press("Escape");
});

code.test("the examples with contracts are in the list", async () => {
  await code.pick(
    () => code.command("TIP: Open Example").then(() => code.page.getByPlaceholder("which example").waitFor()),
    "euclid",
    "euclid",
  );
  await hasText(/decreases a \+ b/);
});

playground.test("the playground colours a contract, and writes an invariant", async () => {
  await playground.page.goto(playground.linkTo(PROGRAM));
  await shows(playground.find("#problems"), /division-by-zero/);
  await shows(playground.find("#editor .tok-keyword"), /^ensures$/m);
  await playground.goTo(5, 4);
  await playground.page.keyboard.press("Control+.");
  await playground.hasProgram(/\/\/@ invariant i >= 0\n {2}while/);
  await playground.openFromList("euclid");
  await playground.hasProgram(/decreases a \+ b/);
});
