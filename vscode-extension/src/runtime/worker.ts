/** The thread of `main.ts` that runs Python. */
import path from "node:path";
import tty from "node:tty";
import { pathToFileURL } from "node:url";
import { workerData } from "node:worker_threads";
import { mountDrives, mountedPath, mountRoot } from "./files";
import { type Host, type Loader, loadPython, type Python, runScript } from "./python";
import { type Start, type Stream, Streams } from "./streams";

const VARIABLES = [
  "PYTHONNODEBUGRANGES",
  "NO_COLOR",
  "FORCE_COLOR",
  "TERM",
  "COLUMNS",
  "TIP_LSP_TERMINAL",
  "PYTHONDEVMODE",
  "PYTHONHASHSEED",
];

const start = workerData as Start;
const streams = new Streams(start);

const host: Host = {
  read: (seconds = Infinity) => streams.read(seconds * 1000, true),
  write: (data) => streams.write("stdout", data),
  isRunning(processId) {
    try {
      return process.kill(processId, 0);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "EPERM";
    }
  },
};

function connectStreams(python: Python): void {
  let unread: Uint8Array = new Uint8Array();
  python.setStdin({
    isatty: tty.isatty(0),
    read(buffer) {
      if (unread.length === 0) unread = streams.read(Infinity, false) ?? unread;
      const taken = unread.subarray(0, buffer.length);
      buffer.set(taken);
      unread = unread.subarray(taken.length);
      return taken.length;
    },
  });
  const writer = (stream: Stream, descriptor: number) => ({
    isatty: tty.isatty(descriptor),
    write(data: Uint8Array) {
      if (stream === "stdout") streams.waitForReader();
      streams.write(stream, data);
      return data.length;
    },
  });
  python.setStdout(writer("stdout", 1));
  python.setStderr(writer("stderr", 2));
}

async function run([script = "", ...words]: string[]): Promise<number> {
  const folder = path.join(__dirname, "pyodide", path.sep);
  const env = Object.entries(process.env).filter(([name]) => VARIABLES.includes(name)) as [string, string][];
  const loader = (await import(pathToFileURL(`${folder}pyodide.mjs`).href)) as Loader;
  const python = await loadPython(loader, { indexURL: folder, env: Object.fromEntries(env) }, host);
  connectStreams(python);
  const windows = process.platform === "win32";
  (windows ? mountDrives : mountRoot)(python);
  python.FS.chdir(process.cwd());
  return runScript(python, [windows ? mountedPath(script) : script, ...words]);
}

void run(start.words).then((status) => streams.send({ kind: "exit", status }));
