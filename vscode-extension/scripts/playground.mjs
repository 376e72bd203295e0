// Writes the playground to the folder given. It takes the server and Pyodide from dist/, so build.mjs runs first.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { notices } from "./notices.mjs";

const [target] = process.argv.slice(2);
const at = (...parts) => path.join(target, ...parts);
const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => fs.statSync(path.join(folder, name)).isFile())
    .sort();

/** Of each module only the bytecode, where Python takes it without a source. src/playground/worker.ts unpacks it. */
function serverArchive() {
  const isNeeded = (name) => name === "launch.py" || !/\.(py|md)$|\.dist-info/.test(name);
  const files = filesIn("dist/server")
    .filter(isNeeded)
    .map((name) => [
      name.replaceAll(path.sep, "/").replace(/__pycache__\/(.*)\.cpython-\d+/, "$1"),
      fs.readFileSync(path.join("dist/server", name)),
    ]);
  const index = JSON.stringify(files.map(([name, data]) => [name, data.length]));
  return gzipSync(Buffer.concat([Buffer.from(`${index}\n`), ...files.map(([, data]) => data)]), { level: 9 });
}

fs.rmSync(target, { recursive: true, force: true });
fs.mkdirSync(at("pyodide"), { recursive: true });
// Not every web server knows that .mjs is JavaScript.
for (const name of filesIn("dist/pyodide"))
  fs.copyFileSync(`dist/pyodide/${name}`, at("pyodide", name.replace(/mjs$/, "js")));
fs.writeFileSync(at("server.bin"), serverArchive());

const fetched = filesIn(target).filter((name) => !name.endsWith(".js"));
const programsIn = (folder) =>
  filesIn(folder)
    .filter((name) => /\.[st]ip$/.test(name))
    .map((name) => ({ name: path.parse(name).name, text: fs.readFileSync(`${folder}/${name}`, "utf8") }));
const { contributes } = JSON.parse(fs.readFileSync("package.json", "utf8"));
const constants = {
  EXAMPLES: programsIn("../examples"),
  COURSE: programsIn("../course"),
  DIALECTS: contributes.configuration.properties["tip.dialect"].enum,
  RUNTIME_BYTES: fetched.reduce((sum, name) => sum + fs.statSync(at(name)).size, 0),
};
const hash = createHash("sha256").update(JSON.stringify(constants));
for (const folder of [target, "src", "playground", "media"]) {
  for (const name of filesIn(folder)) hash.update(fs.readFileSync(path.join(folder, name)));
}
constants.VERSION = hash.update(fs.readFileSync("package-lock.json")).digest("hex").slice(0, 10);

const bundle = await build({
  entryPoints: { page: "src/playground/main.ts", worker: "src/playground/worker.ts", style: "playground/style.css" },
  define: Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)])),
  outdir: target,
  bundle: true,
  minify: true,
  target: "es2022",
  logLevel: "warning",
  metafile: true,
});
fs.writeFileSync(
  at("index.html"),
  fs.readFileSync("playground/index.html", "utf8").replaceAll("VERSION", constants.VERSION),
);
fs.copyFileSync("media/icon.svg", at("icon.svg"));
const ours = `== tip-lsp ==\n\n${fs.readFileSync("../LICENSE", "utf8")}\n`;
fs.writeFileSync(at("licences.txt"), ours + notices([bundle], "dist/server/packages"));
