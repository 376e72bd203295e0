// Puts Pyodide into dist/, and has it compile the server that is already there.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

const FILES = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"];

export function addPyodide() {
  fs.mkdirSync("dist/pyodide");
  for (const name of FILES) fs.copyFileSync(`node_modules/pyodide/${name}`, `dist/pyodide/${name}`);
  // With no packages listed, it has nothing that it could download.
  const { info } = JSON.parse(fs.readFileSync("node_modules/pyodide/pyodide-lock.json", "utf8"));
  fs.writeFileSync("dist/pyodide/pyodide-lock.json", JSON.stringify({ info, packages: {} }));
  const folders = ["dist/server/packages", "dist/pyodide"].map((folder) => path.resolve(folder));
  // Tracebacks keep their lines. The columns would only add to the download.
  const options = { stdio: "inherit", env: { ...process.env, PYTHONNODEBUGRANGES: "1" } };
  execFileSync(process.execPath, ["dist/python.js", "scripts/compile_bytecode.py", ...folders], options);
}
