// The playground's editor, analyser, panel and runs. Each test goes on from the last.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { IS_FIREFOX, shows, vanishes } from "./browser.mjs";
import {
  address,
  errors,
  find,
  follow,
  goTo,
  hasProgram,
  linkTo,
  newVisitor,
  openFromList,
  page,
  program,
  replaceProgram,
  requested,
  site,
  startPlayground,
  test,
  WITHOUT_WEBASSEMBLY,
} from "./playground.mjs";
import { eventually, inProject, scratchFolder } from "./project.mjs";

const PROGRAM = `// Größe <img src=x onerror=alert(1)> 😀
up(n) { return n + 1; }
main() {
  var step, size;
  step = up;
  size = step(4);
  return size / (input - 7);
}
`;
const listOf = (cells) => `main() {
  var list, n, sum;
  list = null;
  n = ${cells};
  while (n > 0) { list = alloc {next: list, value: n}; n = n - 1; }
  sum = 0;
  n = 0;
  while (list != null) { sum = sum + (*list).value; list = (*list).next; }
  output sum;
  return 100 / input;
}
`;

async function offers(pattern) {
  await shows(find(".cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled)"), pattern);
}

function scratchFile(name, content) {
  const file = path.join(scratchFolder(), name);
  fs.writeFileSync(file, content);
  return file;
}

/** Whether the first line of what `selector` finds is on the screen, with nothing over it. */
const isInView = (selector) =>
  eventually(async () => {
    const isOnTop = (element) => {
      const { left, top } = element.getBoundingClientRect();
      return element.contains(document.elementFromPoint(left + 20, top + 8));
    };
    assert.ok(await find(selector).evaluate(isOnTop), `${selector} is out of view`);
  });

startPlayground();

test("the editor works while the server loads, and what was typed is analysed", async () => {
  let finish;
  const download = new Promise((resolve) => (finish = resolve));
  site.replace = (name) => (name.endsWith(".wasm") ? download : undefined);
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
  await shows(find("#output"), /^7:10: error\[division-by-zero\]/);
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
  await openFromList("tour");
  await hasProgram(/\/\/ mine$/);
});

test("Enter and Tab accept a completion, and otherwise Tab leaves the editor", async () => {
  await replaceProgram("main(count) { return 0; }");
  await goTo(1, 15);
  for (const key of ["Enter", "Tab"]) {
    await page.keyboard.type("output cou");
    await offers(/count/);
    await page.keyboard.press(key);
    await page.keyboard.type("; ");
  }
  await hasProgram("main(count) { output count; output count; return 0; }");
  await page.keyboard.press("Tab");
  await find("#input:focus").waitFor();
});

test("a program can be typed key by key: Enter ends a finished word, and closing braces do not pile up", async () => {
  await replaceProgram("");
  await page.keyboard.type("main(sum, summit) {\nwhile (sum) {\nif (summit) {\nsum = 1;\n}\nels");
  await offers(/else/);
  await page.keyboard.type("e\nsum = sum");
  await offers(/summit/);
  await page.keyboard.type("\n- 1; }\nreturn {a: (sum)}.a;\n}");
  await hasProgram(
    "main(sum, summit) {\n  while (sum) {\n    if (summit) {\n      sum = 1;\n    }\n    else\n    sum = sum\n    - 1; }\n  return {a: (sum)}.a;\n}",
  );
});

test("surplus braces have a fix", async () => {
  await replaceProgram("main() {\n  return 0;\n}\n  }\n}\n");
  await find("#problems button", { hasText: /Remove/ }).click();
  await shows(find("#problems"), /^None\.$/);
});

test("the output scrolls to the fault, which is a link, and is marked until the next edit", async () => {
  await replaceProgram(
    "main() {\n  var n;\n  n = 99;\n  while (n) { output n; n = n - 1; }\n  /* 😀 */ return 1 / (n + input);\n}",
  );
  await find("#input").fill("0");
  await page.keyboard.press("Enter");
  await shows(find(".fault-message"), /^The run stopped here\. The divisor is 0\.$/);
  await shows(find(".cm-line.fault"), /return 1/);
  await isInView("#output .error");
  await find("#output .error button").click();
  await page.keyboard.type("2");
  await hasProgram(/return 21 \//);
  await shows(find("#output-state"), /^old: the program has changed/);
  await vanishes(find(".fault-message"));
  await find("#input").fill("1");
  await page.keyboard.press("Enter");
  await shows(find("#output"), /\n1\nmain returned 21$/);
  await shows(find("#output-state"), /^$/);
  const hidden = (log) => log.scrollHeight - log.clientHeight - log.scrollTop;
  await eventually(async () => assert.ok((await find("#output").evaluate(hidden)) < 1));
});

test("a run that is refused advises no command line", async () => {
  for (const code of ["main() { return missing; }", "main() { return *1; }"]) {
    await replaceProgram(code);
    await page.keyboard.press("Control+Enter");
    await shows(find("#run-result:not(.old)"), /The program was not run, because it has an error; see Problems\.$/);
    await find("#stop:disabled").waitFor();
    await vanishes(find(".fault-message"));
  }
});

test("a list of 100,000 cells is run and analysed", async () => {
  await replaceProgram(listOf(100_000));
  await page.keyboard.press("Control+Enter");
  await shows(find("#output"), /^5000050000\nmain returned 100$/);
  await replaceProgram(listOf(3000));
  await shows(find("#problems"), /Fails with input 0/);
  await vanishes(find("#stopped:visible"));
});

test("a deeply nested program gets its hints", async () => {
  await replaceProgram(`main() {\n  var p;\n  p = ${"alloc ".repeat(1500)}1;\n  return 0;\n}`);
  await goTo(1, 1);
  await shows(find(".inlay"), /: &&&&/);
});

test("a run that never ends can be stopped, and one that floods is stopped", async () => {
  await replaceProgram("main() { output 1; while (1) {} return 0; }");
  await page.keyboard.press("Control+Enter");
  await shows(find("#output"), /^1$/);
  await find("#stop").click();
  await shows(find("#output"), /^1\nStopped in the loop on line 1\.$/);
  await replaceProgram("main() { while (1) output 123456789; return 0; }");
  await page.keyboard.press("Control+Enter");
  await shows(find("#output"), /Stopped after 50,000 characters of output, in the loop on line 1\.$/);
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

test("the list opens an example", async () => {
  await openFromList("witness");
  await shows(find("#problems"), /division-by-zero.*Fails with input/s);
});

test("a link shows what its sender saw, also on a dark and narrow screen without stack switching", async () => {
  const worker = fs.readFileSync(inProject("build/playground/worker.js"), "utf8");
  const older = scratchFile("worker.js", `delete WebAssembly.Suspending; delete WebAssembly.promising; ${worker}`);
  site.replace = (name) => (name === "worker.js" ? older : undefined);
  await newVisitor({ viewport: { width: 380, height: 700 }, colorScheme: "dark", hasTouch: true });
  await page.goto(shared);
  await shows(find("#position"), /Step 2/);
  await shows(find("#problems"), /Fails with input 7/);
  await shows(find("#panel .node"), /size = step\(4\)/);
  assert.equal(await program(), PROGRAM);
  assert.deepEqual([await find("#analysis").inputValue(), await find("#input").inputValue()], ["sign", "8"]);
  // Firefox cannot be told that the system is dark, or has a touch screen.
  if (!IS_FIREFOX)
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(31, 31, 31)");
});

test("on a phone, lines wrap, a fault comes into view, and buttons fit a finger", async () => {
  const overflows = (all) => all.map((each) => each.scrollWidth - each.clientWidth);
  assert.deepEqual(await find("html, #editor .cm-scroller").evaluateAll(overflows), [0, 0]);
  await find(".lens button").click();
  await isInView("#output .error");
  if (IS_FIREFOX) return;
  const small = (all) =>
    all
      .filter((each) => each.offsetHeight && Math.min(each.offsetWidth, each.offsetHeight) < 24)
      .map((each) => each.outerHTML);
  assert.deepEqual(await find("button, select, input, a").evaluateAll(small), []);
});

test("what keeps the analyser from starting is named, until it has started", async () => {
  site.policy = WITHOUT_WEBASSEMBLY;
  await newVisitor({}, () =>
    Object.defineProperty(window, "localStorage", {
      get: () => {
        throw new Error("Denied");
      },
    }),
  );
  await page.goto(address);
  await shows(find("#stopped"), /WebAssembly is not allowed here.*wasm-unsafe-eval/);
  await shows(find("#status"), /^$/);
  await find("#run").click();
  await shows(find("#output"), /The run failed: WebAssembly is not allowed/);
  site.policy = undefined;
  const causes = [
    [null, /pyodide\.asm\.wasm could not be loaded/],
    [scratchFile("page.wasm", "<html>"), /WebAssembly could not start/],
  ];
  for (const [file, cause] of causes) {
    site.replace = (name) => (name.endsWith(".wasm") ? file : undefined);
    await find("#restart").click();
    await shows(find("#stopped:visible"), cause);
  }
  site.replace = () => undefined;
  await replaceProgram("main() { return missing; }");
  await shows(find("#problems"), /undefined-name/);
  await vanishes(find("#stopped:visible"));
});

test("that the browser keeps no drafts stays on the screen", async () => {
  await shows(find("#unsaved:visible"), /This browser keeps no drafts\./);
});

test("no other host was asked, and nothing went wrong", () => {
  assert.ok(requested.some((url) => url.includes(".wasm")));
  assert.deepEqual([requested.filter((url) => !url.startsWith(address)), errors], [[], []]);
});
