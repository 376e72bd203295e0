// Neovim and Emacs, with the set-ups exactly as docs/editors.md prints them.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { inProject, PATIENCE_MS, PYTHON, scratchFolder, writeFiles } from "./project.mjs";

const PROGRAM = `up(n) { return n + 1; }
main() {
  var step, size;
  step = up;
  size = step(4);
  return size;
}
`;

function documented(language) {
  const page = fs.readFileSync(inProject("docs/editors.md"), "utf8");
  return page.split(`\`\`\`${language}\n`)[1].split("```")[0];
}

/** Each driver divides the result by `input`, then writes what the editor knows to report.json. */
function check(files, [editor, ...args]) {
  const folder = scratchFolder();
  writeFiles(folder, { "program.tip": PROGRAM, ...files });
  const PATH = [path.dirname(PYTHON), process.env.PATH].join(path.delimiter);
  const env = { PATH, HOME: folder, LANG: "C.UTF-8", PATIENCE_MS };
  const { status, stderr, error } = spawnSync(editor, args, {
    cwd: folder,
    env,
    encoding: "utf8",
    timeout: 5 * PATIENCE_MS,
  });
  assert.equal(status, 0, error ?? stderr);
  const report = JSON.parse(fs.readFileSync(path.join(folder, "report.json"), "utf8"));
  assert.equal(report.warningLine, 6);
  assert.match(report.warning, /\b(0|zero)\b/);
  assert.match(report.hover, /size: int.*constant: `?5/s);
  assert.equal(report.targetLine, 1);
}

test("Neovim shows a warning after an edit, a hover, and a call's target", () => {
  const files = {
    "init.lua": documented("lua"),
    "drive.lua": fs.readFileSync(inProject("tests/editors/neovim.lua"), "utf8"),
  };
  check(files, ["nvim", "--headless", "-n", "-u", "init.lua", "program.tip", "-c", "luafile drive.lua", "-c", "cquit"]);
});

test("Emacs shows a warning after an edit, a hover, and a call's target", () => {
  const setUp = ["--batch", "--funcall", "package-initialize", "--load", "./init.el"];
  check({ "init.el": documented("elisp") }, ["emacs", ...setUp, "--load", inProject("tests/editors/emacs.el")]);
});
