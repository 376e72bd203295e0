// A file in SIP, from its hovers to the debugger's picture.
import assert from "node:assert/strict";
import fs from "node:fs";
import { after, before } from "node:test";
import { inProject } from "./project.mjs";
import { shows, VSCode } from "./vscode.mjs";

const SIEVE = fs.readFileSync(inProject("examples/sieve.sip"), "utf8");
const PROGRAM = SIEVE.replace("main(limit) {\n  var", "main() {\n  var limit,")
  .replace("if (limit < 0) limit = 0;", "limit = 8;")
  .replace("return count;", "return count / (count - 4);");

const code = new VSCode();
const find = (selector, options) => code.page.locator(selector, options);

before(() => {
  code.installPython();
  return code.start({ files: { "sieve.sip": PROGRAM } });
});
after(() => code.stop());

code.test("a .sip file is claimed, and its types are hinted", async () => {
  await shows(code.hints, /\[bool\]/);
});

code.test("the debugger shows an array of booleans among the variables and in the picture", async () => {
  await code.page.keyboard.press("F5");
  await shows(find(".exception-widget"), /division-by-zero/);
  const variables = find(".debug-variables .expression");
  await shows(variables, /^isPrime =\s*\[true, true, true, true, false, true, false, true\]/m);
  await variables.filter({ hasText: "isPrime" }).click();
  await shows(variables, /^\[4\] =\s*false/m);
  await shows(code.panel.locator(".cell .title"), /^array of 8$/);
  assert.equal(await code.panel.locator(".arrow").count(), 1);
  await code.panel.locator(".cell [aria-label='6 = false']").click();
  await shows(find(".debug-call-stack .stack-frame .line-number").first(), /^12:/);
});
