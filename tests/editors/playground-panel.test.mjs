// The workbench in the playground. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { shows } from "./browser.mjs";
import { panelCases, PROGRAMS } from "./panel-cases.mjs";
import {
  DOWNLOADS,
  errors,
  find,
  follow,
  goTo,
  hasProgram,
  linkTo,
  page,
  startPlayground,
  test,
} from "./playground.mjs";
import { eventually } from "./project.mjs";

const part = (selector) => find("#panel").locator(selector);
const hints = () => find("#editor .inlay");

startPlayground();

panelCases(test, {
  part,
  hints,
  goTo,
  messages: () => find("#notice:visible"),
  optimised: () => find("dialog[open] .cm-line"),
  closeOptimised: () => page.keyboard.press("Escape"),
  async open(name) {
    if (page.url() === "about:blank") await page.goto(linkTo(PROGRAMS[name]));
    else await follow(`${linkTo(PROGRAMS[name])}&analysis=${await part("#analysis").inputValue()}`);
    await hasProgram(PROGRAMS[name]);
    await part("#canvas[aria-busy=false]").waitFor();
  },
  async exported(format) {
    const earlier = fs.readdirSync(DOWNLOADS);
    await part("#export").selectOption(format);
    // Playwright hears of no download in Firefox.
    return eventually(() => {
      const [name] = fs.readdirSync(DOWNLOADS).filter((each) => !earlier.includes(each));
      assert.doesNotMatch(name, /\.(part|crdownload)$/);
      return fs.readFileSync(path.join(DOWNLOADS, name), "utf8") || assert.fail("It is empty.");
    });
  },
});

test("F9 fades what cannot affect the statement, and Escape ends that", async () => {
  const program = "main(n) {\n  var a, b;\n  a = n;\n  b = 2;\n  output b;\n  return 1 / a;\n}\n";
  await follow(`${linkTo(program)}&analysis=slice`);
  await hasProgram(program);
  await shows(find("#problems"), /Fade what cannot affect this/);
  await goTo(5, 4);
  await page.keyboard.press("F9");
  await shows(find("#editor .faded"), /a = n/);
  await page.keyboard.press("Escape");
  await eventually(async () => assert.equal(await find("#editor .faded").count(), 0));
  await find("#problems").getByText("Fade what cannot affect this").click();
  await shows(find("#editor .faded"), /output b/);
});

test("a syntax tree has its operands in order", async () => {
  await part("#analysis").selectOption("ast");
  await shows(part("#canvas .node"), /function/);
  const leaves = await part("#canvas .node text").evaluateAll((all) =>
    all.sort((a, b) => a.getAttribute("x") - b.getAttribute("x")).map(({ textContent }) => textContent),
  );
  assert.match(leaves.join(" "), /^main n .*1 (return \/|\/ return) a$/);
});

test("a link opens at its step with its hints, wherever the cursor went meanwhile", async () => {
  await follow(`${linkTo(PROGRAMS["calls.tip"])}&analysis=sign&variables=%5B%22a%22%5D&cursor=60&step=3`);
  await shows(hints(), /▶ after: a ↦ \+/);
  await goTo(1, 12);
  await eventually(() => assert.match(page.url(), /stepsOf=main.*cursor=11$/));
  await page.reload();
  await shows(hints(), /▶ after: a ↦ \+/);
  await shows(part("#canvas .current .code"), /^a = 1$/);
  await shows(part("#function option:checked"), /^At the cursor$/);
  assert.deepEqual(errors, []);
});
