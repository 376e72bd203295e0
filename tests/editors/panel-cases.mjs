// What the workbench must do wherever it is embedded. `panel-vscode` and `playground-panel` run these.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { shows, texts, vanishes } from "./browser.mjs";
import { eventually, scratchFolder } from "./project.mjs";

export const PROGRAMS = {
  "calls.tip": `next(n) { return 2 * n + 1; }
main() {
  var a, b, c, i;
  a = 1;
  b = next(a);
  c = next(0 - b) - 3;
  i = 0;
  while (9 > i) {
    i = i + 1;
  }
  return b + c;
}
`,
  "pointers.tip": `main() {
  var p, q, x, y, r;
  p = &x;
  q = &y;
  p = q;
  r = {f: 1};
  x = {g: 2}.g;
  return r.f;
}
`,
  "endless.tip": `f(n) {
  var r;
  r = 0;
  if (input) r = f(n + 1);
  return r;
}
main() { return f(0); }
`,
  "broken.tip": "main() {\n  var x;\n  x = 6 * 7;\n  output x +* ;\n  return x;\n}\n",
  "fragment.tip": "x = 6;\ny = x * 7;\noutput y;\n",
};

/** Fails on any error, on a sign that the fonts lack, and on a table that is much wider than the page. */
function compileLatex(parts) {
  const folder = scratchFolder();
  const text = `\\documentclass{article}\n\\begin{document}\n${parts.join("\n\\clearpage\n")}\n\\end{document}\n`;
  fs.writeFileSync(path.join(folder, "handout.tex"), text);
  const flags = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"];
  const { status, stdout, error } = spawnSync("pdflatex", [...flags, "handout.tex"], { cwd: folder, encoding: "utf8" });
  assert.equal(status, 0, error ?? stdout);
  assert.doesNotMatch(fs.readFileSync(path.join(folder, "handout.log"), "utf8"), /Missing character|hbox \(\d{3}/);
}

/**
 * Each test goes on from the last. Of the `host`, `part` finds in the panel, `open` opens one of `PROGRAMS`, `exported`
 * gives an export's text, and `hints`, `messages` and `optimised` find the editor's hints, its notices and its diff.
 */
export function panelCases(test, host) {
  const { part } = host;
  const settled = () => part("#canvas[aria-busy=false]").waitFor();
  const valueIs = (selector, value) => eventually(async () => assert.equal(await part(selector).inputValue(), value));

  async function view(id) {
    await settled();
    await part(`#view-${id}`).click();
    await part(`#view-${id}[aria-selected=true]`).waitFor();
  }

  async function set(selector, value) {
    await settled();
    const control = part(selector);
    if (await control.evaluate((element) => element.matches("select"))) await control.selectOption(value);
    else {
      // Not Ctrl+A: VS Code gives that to the text editor until it has noticed that the panel has the focus.
      await control.selectText();
      // Firefox does not take what `fill` puts in for a change by the user.
      for (const key of ["Backspace", ...value, "Enter"]) await control.press(key);
    }
    await settled();
  }

  async function choose(analysis, id) {
    await set("#analysis", analysis);
    await view(id);
  }

  async function goToStep(step) {
    await settled();
    await part("#slider").fill(String(step));
    await shows(part("#position"), new RegExp(`^Step ${step} of`));
  }

  test("a step of a run is compared with the same step of the pinned one", async () => {
    await host.open("calls.tip");
    await host.goTo(4, 3);
    await choose("sign", "table");
    await part("#pin").click();
    await shows(part("#verdict"), /^They differ in 0 of 10 rows/);
    await goToStep(3);
    await shows(part("#verdict"), /^After 3 steps they differ in 0 of 10 rows/);
    await view("cfg");
    await shows(part("#canvas h2"), /^sign: step 3 of \d+\nsign: step 3 of/);
    await vanishes(part("#canvas .changed"));
    await view("table");
    await set("#option-solver", "propagation");
    await goToStep(3);
    await shows(part("#verdict"), /not compared/);
    await set("#option-solver", "worklist");
  });

  test("only the chosen variables count as differences", async () => {
    await set("#analysis", "constant");
    await shows(part("#verdict"), /differ in 8 of 10 rows/);
    await set("#variables", "b");
    await shows(part("#verdict"), /differ in 0 of 10 rows/);
    await set("#variables", "i");
    await shows(part("#verdict"), /differ in 0 of 10 rows/);
    await set("#variables", "a");
    await shows(part("#verdict"), /differ in 8 of 10 rows/);
    await set("#variables", "");
  });

  test("pinned graphs are whole on screen and in exports, and follow the cursor", async () => {
    assert.match(await host.exported("md"), /\| ≠ v\d+ \| a = 1 \| \\\[\*\*a ↦ \+\*\*.* \| \\\[\*\*a ↦ 1\*\*/);
    await view("cfg");
    assert.ok(await part("#canvas").evaluate(({ scrollWidth, clientWidth }) => scrollWidth <= clientWidth));
    assert.match(await host.exported("svg"), />sign<\/text>.*>constant<\/text>/s);
    await shows(part("#function option:checked"), /^At the cursor$/);
    await host.goTo(1, 12);
    await shows(part("#canvas .code"), /^(entry next\(n\)\nreturn 2 \* n \+ 1\nexit\n?){2}$/);
    await host.goTo(4, 3);
    await shows(part("#canvas .code"), /^entry main/);
    await part("#pin").click();
  });

  test("the lens stays at the step when the variables change", async () => {
    await choose("sign", "table");
    await goToStep(3);
    await shows(host.hints(), /▶ after: a ↦ \+.*b ↦ ⊥/s);
    assert.match(await host.exported("md"), /^sign: step 3 of.*\| ▶ v3 \| a = 1 \| \*\*\+\*\* \|.*\| ◦ v4 /s);
    await set("#variables", "a, i");
    await vanishes(host.hints().filter({ hasText: "b ↦" }));
    await shows(host.hints(), /▶ after: a ↦ \+.*i ↦ ⊥/s);
    await set("#variables", "");
  });

  test("steps with contexts have hints, and the chosen variables", async () => {
    await set("#option-context", "call-string:K");
    await shows(part("#function option:checked"), /^Whole program$/);
    await goToStep(Number(await part("#slider").getAttribute("max")) - 1);
    await shows(host.hints(), /result ↦ \+ in c1; result ↦ ⊤ in c2.*after: a ↦ \+.*after: b ↦ \+/s);
    await set("#variables", "b");
    await shows(part("#canvas .value"), /^\[…, b ↦ \+, …\]$/m);
    await set("#variables", "");
    await set("#option-context", "intra");
  });

  test("bad thresholds are named in the panel and leave no hints, and there may be none", async () => {
    await choose("interval", "table");
    await shows(host.hints(), /i ↦ \[/);
    await set("#option-thresholds", "1, x");
    await shows(part("#error"), /thresholds: '1, x' is not a list of integers/);
    await vanishes(host.hints().filter({ hasText: "↦" }));
    await part("#no-thresholds").check();
    await valueIs("#option-thresholds", "none");
    await shows(host.hints(), /i ↦ \[/);
    await view("listings");
    await shows(part("#canvas"), /\{-∞, \+∞\}/);
    await part("#no-thresholds").uncheck();
    await vanishes(host.messages().filter({ hasText: "lensOptions" }));
  });

  test("IDE names its solver, its labels keep apart, and an export keeps what is faded", async () => {
    await choose("linear-constant", "exploded");
    await valueIs("#option-solver", "tabulation");
    const boxes = await part("#canvas .edge text:text-matches('λ'), #canvas .fact").evaluateAll((labels) =>
      labels.map((label) => label.getBoundingClientRect().toJSON()),
    );
    assert.ok((await part("#canvas .edge text:text-matches('λ')").count()) > 5);
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
    assert.deepEqual(
      boxes.filter((box) => boxes.some((other) => other !== box && overlap(box, other))),
      [],
    );
    const faded = (await host.exported("svg")).match(/opacity="0.35"/g);
    assert.equal(faded.length, await part("#canvas .idle").count());
  });

  test("the graphs of types and of Steensgaard's analysis follow the steps", async () => {
    await host.open("pointers.tip");
    const arrows = () => part("#canvas .edge").count();
    await choose("steensgaard", "points-to");
    assert.equal(await arrows(), 4);
    await goToStep(1);
    assert.equal(await arrows(), 1);
    await choose("types", "types");
    await goToStep(0);
    assert.equal(await arrows(), 0);
    await shows(part("#canvas text"), /main\.p\n⟦p⟧/);
    await part("#aside").waitFor({ state: "hidden" });
    await view("listings");
    await part("#aside").waitFor();
  });

  test("the LaTeX of every kind of view compiles, and has all its signs", async () => {
    const parts = [];
    for (const [analysis, ...views] of [
      ["types", "equations", "about"],
      ["sign", "lattice", "about"],
      ["null", "equations"],
      ["cfg", "about"],
      ["normalize", "program"],
      ["live"],
    ]) {
      await set("#analysis", analysis);
      for (const id of views) parts.push(await view(id).then(() => host.exported("tex")));
    }
    await view("table");
    await goToStep(2);
    parts.push(await host.exported("tex"));
    assert.doesNotMatch(parts.join(""), /U\+|\{tabular\}\{\}|[^\n -~]/);
    assert.match(parts[0], /\\diamondsuit/);
    assert.match(parts.at(-1), /\\triangleright.*\\textbf/s);
    compileLatex(parts);
  });

  test("a program with an error gets a notice, and Transform deletes none of it", async () => {
    await host.open("broken.tip");
    await choose("constant", "cfg");
    await shows(part("#error"), /The program has an error.*Line 4/);
    await part("#transform").click();
    await shows(host.optimised(), /Nothing was changed\. A program with errors/);
    await shows(host.optimised(), /output x \+\* ;/);
    await host.closeOptimised();
  });

  test("bare statements are analysed where they stand", async () => {
    await host.open("fragment.tip");
    await shows(part("#canvas .node").filter({ hasText: "y = x * 7" }), /y ↦ 42/);
    await part("#error").waitFor({ state: "hidden" });
    await shows(host.hints(), /^after: x ↦ 6\s+after: y ↦ 42/m);
    await host.goTo(2, 2);
    await shows(part("#canvas .selected .code"), /^y = x \* 7$/);
  });

  test("a redraw takes neither what is selected in a field nor what is being typed", async () => {
    const redraw = async () => {
      for (const id of ["table", "cfg"]) await part(`#view-${id}`).dispatchEvent("click");
      await settled();
    };
    for (const selector of ["#option-bound", "#variables"]) {
      await set(selector, "70");
      await part(selector).selectText();
      for (const key of "89") await redraw().then(() => part(selector).press(key));
      assert.equal(await part(selector).inputValue(), "89");
      await part(selector).press("Enter");
      await redraw();
      assert.equal(await part(selector).inputValue(), "89");
      await set(selector, "");
    }
  });

  test("a click that enters the text of a field still does its own work", async () => {
    for (const selector of ["#option-bound", "#variables"]) {
      await part(selector).press("7");
      // The button is down while the result of the new value comes in.
      await part("#view-table").click({ delay: 500 });
      await part("#view-table[aria-selected=true]").waitFor();
      assert.equal(await part(selector).inputValue(), "7");
      await set(selector, "");
      await view("cfg");
    }
  });

  test("while a long analysis runs, nothing old passes for its result", async () => {
    await host.open("endless.tip");
    await host.goTo(3, 3);
    await shows(host.hints(), /after: r ↦ 0/);
    await set("#option-bound", "9999");
    await goToStep(3);
    await part("#option-context").selectOption("functional");
    const [running, ...disabled] = await part("#running, #forward, #slider, #export").evaluateAll((all) => [
      all.find(({ id }) => id === "running").textContent,
      ...all.filter(({ id }) => id !== "running").map((control) => control.disabled),
    ]);
    assert.deepEqual(
      [running, disabled],
      ["Running constant, context functional, bound 9999… The faded result is old.", [true, true, true]],
    );
    await shows(host.hints(), /constant: still running…/);
    assert.deepEqual(await texts(host.hints().filter({ hasText: "↦" })), []);
    await host.afterLongRun?.();
    await part("#option-context").selectOption("intra");
    await set("#option-bound", "");
    await shows(host.hints(), /after: r ↦ 0/);
    await settled();
  });
}
