// Chromium or Firefox, which can reach 127.0.0.1 only, and ways to wait for what a page shows.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";
import { eventually, inProject, PATIENCE_MS } from "./project.mjs";

export const RIG = execFileSync(inProject("tests/editors/install-vscode"), {
  encoding: "utf8",
  stdio: ["ignore", "pipe", 2],
}).trim();
const { chromium, firefox } = createRequire(`${RIG}/`)("playwright-core");

export const IS_FIREFOX = process.env.TIP_BROWSER === "firefox";

const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  // The list of downloads would take the keys.
  "browser.download.alwaysOpenPanel": false,
};
const CHROMIUM_OPTIONS = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

const which = (program) => execFileSync("which", [program], { encoding: "utf8" }).trim();

export function launchBrowser(options) {
  if (IS_FIREFOX) {
    // This channel drives an ordinary Firefox, over WebDriver BiDi.
    const executablePath = process.env.FIREFOX ?? which("firefox-esr");
    return firefox.launch({
      ...options,
      channel: "moz-firefox",
      executablePath,
      firefoxUserPrefs: FIREFOX_PREFERENCES,
      timeout: PATIENCE_MS,
    });
  }
  const executablePath = process.env.CHROMIUM ?? which("chromium");
  return chromium.launch({ ...options, executablePath, args: CHROMIUM_OPTIONS, timeout: PATIENCE_MS });
}

/** A web server as plain as any. `find` gives the file for a path, or a promise of it. Returns the server's origin. */
export async function serveFiles(find, types = {}) {
  const server = http.createServer(async (request, response) => {
    const file = await find(new URL(request.url, "http://127.0.0.1").pathname.replace(/\/$/, "/index.html"), response);
    if (!file || !fs.existsSync(file)) return response.writeHead(404).end();
    const type = { ...TYPES, ...types }[path.extname(file)] ?? "application/octet-stream";
    response.writeHead(200, { "Content-Type": type }).end(fs.readFileSync(file));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve).unref());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Gives a `test` for tests that each go on from the last. A failure leaves a screenshot, and what `log` gives. */
export function sequence(page, log = () => "") {
  let failed = false;
  return (name, steps) =>
    test(name, async (context) => {
      assert.ok(!failed, "This test goes on from one that failed.");
      try {
        await steps();
      } catch (error) {
        failed = true;
        const screenshot = path.join(os.tmpdir(), `tip-failed-${name.replace(/\W+/g, "-")}.png`);
        await page()?.screenshot({ path: screenshot });
        context.diagnostic(`Screenshot: ${screenshot}\n${log()}`);
        throw error;
      }
    });
}

export async function texts(locator) {
  return (await locator.allTextContents()).map((text) => text.replaceAll("\u00a0", " ").trim());
}

/** Waits until the text of what `locator` finds, one line each, matches. */
export function shows(locator, pattern) {
  return eventually(async () => assert.match((await texts(locator)).join("\n"), pattern));
}

export function vanishes(locator) {
  return eventually(async () => assert.deepEqual(await texts(locator), []));
}
