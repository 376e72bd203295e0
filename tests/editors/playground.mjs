// The playground, served from a folder of a plain web server, and what a user does with it.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import { launchBrowser, sequence, serveFiles } from "./browser.mjs";
import { eventually, inProject, PATIENCE_MS, scratchFolder } from "./project.mjs";

const FOLDER = "/course/week%201/";
export const DOWNLOADS = scratchFolder();

/** What a test may change of the web server. `replace` may give another file for a name, or null for none. */
export const site = { policy: undefined, replace: () => undefined };
export const WITHOUT_WEBASSEMBLY = "script-src 'self'";
export const [requested, errors] = [[], []];
export let page, address;
let browser;

export const test = sequence(() => page);
export const find = (selector, options) => page.locator(selector, options);
export const linkTo = (code) => `${address}#code=${Buffer.from(code).toString("base64url")}`;
/** As a click on a link to this page does, without loading it again. */
export const follow = (link) => page.evaluate((to) => location.assign(to), link);

export async function program() {
  const lines = await find("#editor .cm-line").evaluateAll((all) =>
    all.map((line) => {
      const copy = line.cloneNode(true);
      for (const hint of copy.querySelectorAll(".inlay, .proof")) hint.remove();
      return copy.textContent;
    }),
  );
  return lines.join("\n");
}

/** `wanted` is the whole text, or a pattern. */
export const hasProgram = (wanted) =>
  eventually(async () => (typeof wanted === "string" ? assert.equal : assert.match)(await program(), wanted));

export async function replaceProgram(code) {
  await find("#editor .cm-content").press("Control+a");
  await find("#editor .cm-content").evaluate((content, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    content.dispatchEvent(Object.assign(new Event("paste", { bubbles: true, cancelable: true }), { clipboardData }));
  }, code);
}

export async function goTo(line, column) {
  await find("#editor .cm-content").press("Control+Home");
  for (let moves = 1; moves < line; moves++) await page.keyboard.press("ArrowDown");
  for (let moves = 1; moves < column; moves++) await page.keyboard.press("ArrowRight");
}

export async function openFromList(name) {
  await find("#open").click();
  await find("#programs .choice", { has: page.getByText(name, { exact: true }) })
    .first()
    .click();
}

export async function switchTo(tab) {
  page = tab;
  await page.bringToFront();
}

export async function newTab(context = page.context()) {
  await switchTo(await context.newPage());
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => errors.push(error));
  page.on("dialog", (dialog) => errors.push(dialog.message()));
}

/** A browser that has stored nothing. `script` runs before each page's own. */
export async function newVisitor(options, script) {
  await page?.context().close();
  const context = await browser.newContext({ viewport: { width: 1300, height: 850 }, ...options });
  context.on("request", (request) => requested.push(request.url()));
  if (script) await context.addInitScript(script);
  await newTab(context);
}

export function startPlayground() {
  before(async () => {
    const origin = await serveFiles(async (path, response) => {
      if (!path.startsWith(FOLDER)) return null;
      if (site.policy) response.setHeader("Content-Security-Policy", site.policy);
      const name = path.slice(FOLDER.length);
      const other = await site.replace(name);
      return other === undefined ? inProject(`build/playground/${name}`) : other;
    });
    address = origin + FOLDER;
    browser = await launchBrowser({ downloadsPath: DOWNLOADS });
    await newVisitor();
  });
  after(() => browser?.close());
}
