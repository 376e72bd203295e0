// The playground in Chromium, from a folder of a plain web server. Each test goes on from the last.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import { launchBrowser, sequence, serveFiles, shows, texts, vanishes } from "./browser.mjs";
import { eventually, inProject, PATIENCE_MS } from "./project.mjs";

const FOLDER = "/course/week%201/";
const PROGRAM = `// Größe <img src=x onerror=alert(1)> 😀
up(n) { return n + 1; }
main() {
  var step, size;
  step = up;
  size = step(4);
  return size / (input - 7);
}
`;
const linkTo = (code) => `${address}#code=${Buffer.from(code).toString("base64url")}`;

let browser, page, address;
/** Python's files wait for it. If it gives false, they are missing. */
let download;
const [requested, errors] = [[], []];

const test = sequence(() => page);
const find = (selector, options) => page.locator(selector, options);
const program = () =>
  find("#editor .cm-line").evaluateAll((lines) =>
    lines.map((line) => {
      const copy = line.cloneNode(true);
      for (const hint of copy.querySelectorAll(".inlay")) hint.remove();
      return copy.textContent;
    }),
  );
const hasProgram = (pattern) => eventually(async () => assert.match((await program()).join("\n"), pattern));

async function newPage(options, prepare) {
  await page?.context().close();
  const context = await browser.newContext({ viewport: { width: 1300, height: 850 }, ...options });
  context.on("request", (request) => requested.push(request.url()));
  await prepare?.(context);
  page = await context.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => errors.push(error));
  page.on("dialog", (dialog) => errors.push(dialog.message()));
}

/** As a click on a link to this page does, without loading it again. */
const follow = (link) => page.evaluate((to) => location.assign(to), link);

async function goTo(line, column) {
  await find("#editor .cm-content").press("Control+Home");
  for (let moves = 1; moves < line; moves++) await page.keyboard.press("ArrowDown");
  for (let moves = 1; moves < column; moves++) await page.keyboard.press("ArrowRight");
}

async function replaceProgram(code) {
  await find("#editor .cm-content").press("Control+a");
  await page.keyboard.insertText(code);
}

before(async () => {
  const origin = await serveFiles(async (name) => {
    if (!name.startsWith(FOLDER) || (name.endsWith(".wasm") && (await download) === false)) return undefined;
    return inProject(`build/playground/${name.slice(FOLDER.length)}`);
  });
  address = origin + FOLDER;
  browser = await launchBrowser();
  await newPage();
});
after(() => browser?.close());

test("the editor works while the server loads, and what was typed is analysed", async () => {
  let finish;
  download = new Promise((resolve) => (finish = resolve));
  await page.goto(address);
  await hasProgram(/A tour of tip-lsp/);
  await replaceProgram(PROGRAM);
  await eventually(async () => assert.ok((await find("#loading").evaluate((bar) => bar.value)) > 0));
  await shows(find("#status"), /Loading/);
  finish();
  await shows(find("#problems"), /^7:10 warning .*division-by-zero/);
  await shows(find(".cm-lintRange-warning"), /^size \/ \(input - 7\)$/);
  // The diagnostics come again with the witness's story, which would close a hover.
  await shows(find("#problems li li"), /The input is 7/);
  await find("#loading").waitFor({ state: "hidden" });
});

test("hints show types, values and call targets, and a target is a link", async () => {
  await shows(find(".inlay"), /: \(int\) -> int.*→ up.*= 5/s);
  await find(".inlay button", { hasText: "up" }).last().click();
  await shows(find(".cm-activeLine"), /^up\(n/);
});

test("a hover comes by key and by mouse, and a comment in it stays text", async () => {
  await page.keyboard.press("Control+i");
  await shows(find(".hover"), /up: \(int\) -> int.*<img src=x/s);
  await page.keyboard.press("Escape");
  await vanishes(find(".hover"));
  await find(".cm-lintRange-warning").hover({ position: { x: 12, y: 8 } });
  await shows(find(".cm-tooltip"), /constant: 5/);
  await shows(find(".cm-tooltip"), /division-by-zero/);
  await page.mouse.move(0, 0);
});

test("a witness runs the program with its input", async () => {
  await find(".lens button", { hasText: "Fails with input 7" }).click();
  await shows(find("#output"), /program\.tip:7:10: error\[division-by-zero\]/);
  assert.equal(await find("#input").inputValue(), "7");
  await find("#input").fill("8");
  await page.keyboard.press("Enter");
  await shows(find("#output"), /^main returned 5$/);
});

test("the panel steps through an analysis, which the lines show too", async () => {
  await goTo(6, 3);
  await find("#analysis").selectOption("sign");
  await shows(find("#panel .node").filter({ hasText: "size = step(4)" }), /size/);
  await shows(find(".inlay"), /↦/);
  await find("#first").click();
  await find("#forward").click();
  await find("#forward").click();
  await shows(find("#position"), /Step 2/);
  await find(".cm-line.step").waitFor();
});

let shared;
test("a reload keeps the last keystroke", async () => {
  await eventually(() => assert.match(page.url(), /#code=[\w-]+&analysis=sign.*step=2/));
  shared = page.url();
  await find("#editor .cm-content").press("Control+End");
  await page.keyboard.type("// mine");
  await page.reload();
  await hasProgram(/size = step\(4\).*\/\/ mine$/s);
});

test("opening a link, and even editing it, keeps the draft", async () => {
  await follow(linkTo("main(count) { return cuont; }"));
  await hasProgram(/^main\(count\)/);
  await page.goto(address);
  await hasProgram(/\/\/ mine$/);
  await follow(linkTo("main(count) { return cuont; }"));
  await find("#problems button", { hasText: /count/ }).first().press("Enter");
  await hasProgram(/return count;/);
  await shows(find("#problems"), /^None\.$/);
  await find("#programs").focus();
  await find("#programs").selectOption({ label: (await texts(find("#programs option", { hasText: "Größe" })))[0] });
  await hasProgram(/\/\/ mine$/);
});

test("completion is offered, and Tab leaves the editor", async () => {
  await replaceProgram("main(count) { return 0; }");
  await goTo(1, 15);
  await page.keyboard.type("output cou");
  await shows(find(".cm-tooltip-autocomplete"), /count/);
  await page.keyboard.press("Escape");
  await page.keyboard.press("Tab");
  await find("#input:focus").waitFor();
});

test("a deeply nested program gets its hints", async () => {
  await replaceProgram(`main() {\n  var p;\n  p = ${"alloc ".repeat(1500)}1;\n  return 0;\n}`);
  await shows(find(".inlay"), /: &&&&/);
});

test("a run that never ends can be stopped, and one that floods is stopped", async () => {
  await replaceProgram("main() { output 1; while (1) {} return 0; }");
  await page.keyboard.press("Control+Enter");
  await shows(find("#output"), /^1$/);
  await find("#stop").click();
  await shows(find("#output"), /^1\nStopped\.$/);
  await replaceProgram("main() { while (1) output 123456789; return 0; }");
  await page.keyboard.press("Control+Enter");
  await shows(find("#output"), /Stopped after 50,000 characters of output\.$/);
});

test("the optimised program is shown as a difference", async () => {
  await follow(`${linkTo("main() {\n  var x;\n  x = 6 * 7;\n  return x;\n}\n")}&analysis=constant`);
  await find("#panel #transform").click();
  await shows(find("dialog .cm-changedLine"), /42/);
  await page.keyboard.press("Escape");
});

test("a damaged link gets a message, and a link's options stay data", async () => {
  for (const damaged of ["#code=%%%", "#code=bWFpb", "#code=_w", "#cod"]) {
    await follow(address + damaged);
    await shows(find("#notice"), /link is damaged: its program cannot be read/);
    await hasProgram(/123456789/);
    await find("#dismiss").click();
  }
  await follow(linkTo("main() { retu"));
  await shows(find("#notice"), /stops in the middle/);
  await follow(`${linkTo("main() { return 1; }")}&step=x&options=%7B&plugin=a.py&analysis=a.py`);
  await shows(find("#notice"), /shown without its options, step\./);
  await shows(find("#panel #error"), /a\.py/);
});

test("the menu opens each example", async () => {
  await find("#programs").selectOption({ label: "witness" });
  await shows(find("#problems"), /division-by-zero.*Fails with input/s);
});

test("a link shows what its sender saw, also on a dark and narrow screen without stack switching", async () => {
  await newPage({ viewport: { width: 380, height: 700 }, colorScheme: "dark" }, (context) =>
    context.route("**/worker.js*", async (route) => {
      const body = `delete WebAssembly.Suspending; delete WebAssembly.promising; ${await (await route.fetch()).text()}`;
      await route.fulfill({ body, contentType: "text/javascript" });
    }),
  );
  await page.goto(shared);
  await shows(find("#position"), /Step 2/);
  await shows(find("#problems"), /Fails with input 7/);
  await shows(find("#panel .node"), /size = step\(4\)/);
  assert.equal((await program()).join("\n"), PROGRAM);
  assert.deepEqual([await find("#analysis").inputValue(), await find("#input").inputValue()], ["sign", "8"]);
  const look = () => [document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor];
  assert.deepEqual(await page.evaluate(look), [380, "rgb(31, 31, 31)"]);
});

test("a file that does not load is named, and the next edit tries again", async () => {
  download = false;
  await newPage();
  await page.goto(address);
  await shows(find("#notice"), /pyodide\.asm\.wasm could not be loaded/);
  download = true;
  await replaceProgram("main() { return missing; }");
  await shows(find("#problems"), /undefined-name/);
});

test("no other host was asked, and nothing went wrong", () => {
  assert.ok(requested.some((url) => url.includes(".wasm")));
  assert.deepEqual([requested.filter((url) => !url.startsWith(address)), errors], [[], []]);
});
