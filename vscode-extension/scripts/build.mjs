// Fills dist/ with all that the extension runs: its own code, the server, Pyodide, and their licences.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { build } from "esbuild";
import { notices } from "./notices.mjs";
import { addPyodide } from "./runtime.mjs";

fs.rmSync("dist", { recursive: true, force: true });
const common = { bundle: true, minify: true, keepNames: true, outdir: "dist", logLevel: "warning", metafile: true };
const forNode = await build({
  ...common,
  entryPoints: {
    extension: "src/extension.ts",
    python: "src/runtime/main.ts",
    "python-worker": "src/runtime/worker.ts",
  },
  platform: "node",
  target: "node20",
  external: ["vscode"],
});
const forPages = await build({
  ...common,
  entryPoints: { webview: "src/webview/main.ts", heap: "src/webview/heap/main.ts" },
  target: "chrome122",
});

const python = process.env.PYTHON ?? (process.platform === "win32" ? "../.venv/Scripts/python" : "../.venv/bin/python");
const { status, error } = spawnSync(python, ["scripts/bundle_server.py", "dist/server"], { stdio: "inherit" });
if (error) console.error(`Could not run ${python}. Run \`make extension\` in the project's folder.`);
if (status !== 0) process.exit(status ?? 1);
addPyodide();

fs.writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices([forNode, forPages], "dist/server/packages"));
fs.cpSync("../examples", "dist/examples", {
  recursive: true,
  filter: (name) => /(examples|contracts)$|\.(tip|sip|py)$/.test(name),
});
fs.cpSync("../course", "dist/course", { recursive: true });
fs.copyFileSync("../LICENSE", "LICENSE");
