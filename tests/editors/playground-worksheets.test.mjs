// Practice in the playground: worksheets, hints, predicting steps, and all steps as slides. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { shows, vanishes } from "./browser.mjs";
import {
  address,
  DOWNLOADS,
  errors,
  find,
  follow,
  hasProgram,
  linkTo,
  openFromList,
  page,
  startPlayground,
  test,
} from "./playground.mjs";
import { eventually } from "./project.mjs";
import { SHEETS } from "./worksheet-cases.mjs";

const part = (selector) => find("#panel").locator(selector);
const shot = (name) => process.env.SHOTS && page.screenshot({ path: `${process.env.SHOTS}/${name}.png` });

async function toEndOf(line) {
  await find("#editor .cm-line")
    .nth(line - 1)
    .click();
  await page.keyboard.press("End");
}

async function exported(format) {
  const earlier = fs.readdirSync(DOWNLOADS);
  await part("#export").selectOption(format);
  return eventually(() => {
    const [name] = fs.readdirSync(DOWNLOADS).filter((each) => !earlier.includes(each));
    assert.doesNotMatch(name, /\.(part|crdownload)$/);
    if (process.env.SHOTS) fs.copyFileSync(path.join(DOWNLOADS, name), `${process.env.SHOTS}/steps.${format}`);
    return fs.readFileSync(path.join(DOWNLOADS, name), "latin1") || assert.fail("It is empty.");
  });
}

startPlayground();

for (const { title, fill, score } of SHEETS) {
  test(title, async () => {
    if (page.url() === "about:blank") await page.goto(address);
    await openFromList(title);
    await hasProgram(/\?\n$|\?\n}/);
    for (const [line, answer, said] of fill) {
      await toEndOf(line);
      await page.keyboard.press("Backspace");
      await page.keyboard.type(answer);
      if (said) await shows(find("#problems"), said);
    }
    await shows(find("#editor .inlay"), score);
    await shot(title.replace(/\W+/g, "-"));
  });
}

test("hints come one at a time, and symbols on request", async () => {
  await toEndOf(19);
  for (const hint of [/Hint 1/, /Hint 2: apply/, /Hint 3: the answer is \{main.x, main.y\}/]) {
    await find("#hint").click();
    await shows(find("#problems"), hint);
  }
  await toEndOf(16);
  await page.keyboard.press("Control+Space");
  await find(".cm-completionLabel", { hasText: "∅" }).click();
  await hasProgram(/main\.x: ∅\n/);
});

test("a worksheet is made of the panel's analysis, which then hides its solution", async () => {
  await follow(`${linkTo("main() {\n  var a;\n  a = 6 * 7;\n  return a;\n}\n")}&analysis=constant`);
  await shows(part("#canvas"), /42/);
  await find("#worksheet").click();
  await hasProgram(/^\/\/ tip: worksheet constant\n.*a = 6 \* 7; +\/\/= \?/s);
  await part("#spoiler").waitFor();
  await vanishes(page.getByText("42"));
});

test("the next value is hidden until it is predicted", async () => {
  await part("#predict-steps").click();
  for (const [step, guess, reply] of [
    [0, "same", /Right/],
    [1, "a: top", /Right/],
    [2, "a: 13", /Not quite: look at a/],
  ]) {
    await shows(part("#position"), new RegExp(`^Step ${step} of`));
    await part("#guess").fill(guess);
    await part("#guess").press("Enter");
    await shows(part("#reply"), reply);
  }
  await part("#last").click();
  await shows(part("#position"), /^Step 2 of/);
  await vanishes(page.getByText("42"));
  await shot("predict");
  await part("#guess").fill("a = 42");
  await part("#check").click();
  await shows(part("#canvas"), /42/);
});

test("all steps are exported at once", async () => {
  await part("#predict").uncheck();
  await part("#view-cfg").click();
  assert.equal(new Set((await exported("zip")).match(/step-\d{3}\.svg/g)).size, 6);
  await part("#view-table").click();
  const frames = await exported("beamer");
  assert.equal(frames.match(/\\begin\{frame\}/g).length, 6);
  assert.match(frames, /step 3 of 5.*tabular.*constraint: .*worklist: v4, v5/s);
  assert.deepEqual(errors, []);
});
