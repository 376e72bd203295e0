// No ordinary action in the playground loses a program. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { IS_FIREFOX, shows, texts } from "./browser.mjs";
import {
  address,
  DOWNLOADS,
  errors,
  find,
  follow,
  hasProgram,
  linkTo,
  newTab,
  newVisitor,
  openFromList,
  page,
  replaceProgram,
  site,
  startPlayground,
  switchTo,
  test,
  WITHOUT_WEBASSEMBLY,
} from "./playground.mjs";
import { eventually, scratchFolder } from "./project.mjs";

const returning = (number) => `main() { return ${number}; }`;
const row = (name) => find("#drafts li", { hasText: name });
const press = (key) => page.keyboard.press(key);
const hasName = (name) => eventually(async () => assert.equal(await find("#name").inputValue(), name));

/** What a dialog lists, as a user reads it. */
async function listed(opener, selector) {
  await find(opener).click();
  const found = await texts(find(selector));
  await press("Escape");
  return found;
}
const draftNames = () => listed("#open", "#drafts strong");
const versions = () => listed("#show-versions", "#version-list span");

async function rename(name) {
  await find("#name").fill(name);
  await press("Enter");
}

async function append(text) {
  await find("#editor .cm-content").press("Control+End");
  await page.keyboard.type(text);
}

// Drafts do not depend on the analyser, and pages load sooner without it.
site.policy = WITHOUT_WEBASSEMBLY;
startPlayground();

test("pasting over a program, or clearing it, keeps it as a version", async () => {
  await page.goto(address);
  await find("#new").click();
  await page.keyboard.type("output 1;");
  await rename("week 1");
  await replaceProgram(returning(2));
  await shows(find("#saved"), /before is in Versions/);
  await press("Control+a");
  await press("Backspace");
  await page.reload();
  await hasName("week 1");
  await hasProgram("");
  assert.deepEqual(await versions(), [returning(2), "main() { output 1; return 0; }", "main() { return 0; }"]);
});

test("a version is restored, which keeps the text that it replaces, or opened as a draft", async () => {
  await replaceProgram(returning(3));
  await find("#show-versions").click();
  await find("#version-list .choice", { hasText: "output 1" }).click();
  await shows(find("#version-text .cm-line"), /output 1;/);
  await find("#restore").click();
  await hasProgram("main() {\n  output 1;\n  return 0;\n}\n");
  await find("#show-versions").click();
  await find("#copy").click();
  await hasProgram(returning(3));
  assert.deepEqual(await draftNames(), ["week 1 (2)", "week 1"]);
});

test("two tabs that edit one draft keep both texts", async () => {
  const first = page;
  await newTab();
  await page.goto(address);
  await append(" // second");
  await page.close();
  await switchTo(first);
  await append(" // first");
  await shows(find("#notice"), /“week 1 \(2\)” was changed in another tab.*copy, “week 1 \(3\)”/);
  await openFromList("week 1 (2)");
  await hasProgram(`${returning(3)} // second`);
  await openFromList("week 1 (3)");
  await hasProgram(`${returning(3)} // first`);
});

test("editing one's own link leaves the draft as it was", async () => {
  const link = page.url();
  await page.goto("about:blank");
  await page.goto(link);
  await replaceProgram(returning(4));
  await hasName("Shared program");
  await openFromList("week 1 (3)");
  await hasProgram(`${returning(3)} // first`);
});

test("the arrow keys open nothing, and Back and Forward return to a link and to a draft", async () => {
  await follow(`${linkTo(returning(5))}&input=7`);
  await hasProgram(returning(5));
  await find("#open").press("Enter");
  await press("ArrowDown");
  await shows(find("#programs :focus strong"), /^week 1 \(3\)$/);
  await hasProgram(returning(5));
  await press("Enter");
  await append("!");
  await page.evaluate(() => history.back());
  await hasProgram(returning(5));
  assert.equal(await find("#input").inputValue(), "7");
  await page.evaluate(() => history.forward());
  await hasProgram(`${returning(3)} // first!`);
  await hasName("week 1 (3)");
});

test("a draft is renamed and deleted in the list, and deleting can be undone", async () => {
  await find("#open").click();
  await row("week 1 (2)").getByText("Rename").click();
  await page.keyboard.type("<b>a/b</b>\n");
  await row("Shared program").getByText("Delete").click();
  await row("week 1 (3)").getByText("Delete").click();
  await hasName("<b>a/b</b>");
  await row("week 1 (3)").getByText("Undo").click();
  await press("Escape");
  await page.reload();
  await hasProgram(/first!$/);
  assert.deepEqual(await draftNames(), ["week 1 (3)", "<b>a/b</b>", "week 1"]);
});

test("files are opened as drafts, and a draft is downloaded", async () => {
  const code = `// Größe 😀\n${returning(6)}\n`;
  const folder = scratchFolder();
  const files = {
    "picture.png": Buffer.from("\x89PNG\0\0", "latin1"),
    "old.tip": Buffer.from("// Größe", "latin1"),
    "wide.tip": Buffer.from(`\ufeff${code}`, "utf16le"),
    "windows.tip": `\ufeff${code.replaceAll("\n", "\r\n")}`,
    "plain.tip": code,
  };
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  await find("#file").setInputFiles(Object.keys(files).map((name) => path.join(folder, name)));
  await shows(find("#notice"), /picture\.png was not opened: it is not a text file\. old\.tip is not all UTF-8/);
  for (const name of ["wide", "windows", "plain"]) {
    await openFromList(name);
    await hasProgram(code);
  }
  await find("#download").click();
  // Playwright hears of no download in Firefox, and gives the file a name of its own in Chromium.
  const downloaded = () =>
    fs.readdirSync(DOWNLOADS).map((name) => [IS_FIREFOX && name, fs.readFileSync(path.join(DOWNLOADS, name), "utf8")]);
  await eventually(() => assert.deepEqual(downloaded(), [[IS_FIREFOX && "plain.tip", code]]));
});

test("the drafts of version 1 open whole, and further drafts evict none", async () => {
  const released = Array.from({ length: 20 }, (_, number) => `// ${number} Größe 😀\n\t${returning(number)}\n`);
  await newVisitor();
  await page.goto(address);
  await page.evaluate((list) => localStorage.setItem("tip-playground-drafts", JSON.stringify(list)), released);
  await newTab();
  await page.goto(address);
  await hasProgram(released[0]);
  await append("// more");
  await find("#new").click();
  await page.reload();
  const names = await draftNames();
  assert.equal(names.length, 21);
  await openFromList(names[1]);
  await hasProgram(`${released[0]}// more`);
  await openFromList(names[20]);
  await hasProgram(released[19]);
});

test("a full storage is announced until there is room again", async () => {
  await page.evaluate(() => {
    for (let size = 2 ** 22, key = 0; size > 0;) {
      try {
        localStorage.setItem(`filler ${key++}`, "x".repeat(size));
      } catch {
        size >>= 1;
      }
    }
  });
  await append("// no room");
  await shows(find("#unsaved:visible"), /This browser keeps no drafts now: its storage is full/);
  await page.evaluate(() => localStorage.removeItem("filler 0") ?? localStorage.removeItem("filler 1"));
  await append("!");
  await find("#unsaved").waitFor({ state: "hidden" });
  await page.reload();
  await hasProgram(/no room!$/);
});

test("nothing went wrong", () => assert.deepEqual(errors, []));
