/** Python in a worker. One worker is the language server, and another runs programs, so that it can be stopped. */
import { type Host, type Loader, loadPython, type Python, runScript } from "../runtime/python";
import type { Order, Report } from "./messages";

const SERVE = `
def start(deliver):
    import gc, sys
    from pyodide.ffi import run_sync
    gc.disable()
    sys.path.insert(0, "/tip/packages")
    from analyses.limits import allow_deep_recursion
    from tip_lsp.server.cooperative import Session
    allow_deep_recursion()  # Set in a call that can be suspended, the limit would not last.
    return Session(before_turn=lambda: deliver and run_sync(deliver())).work

start`;

const EMPTY_MODULE = new TextEncoder().encode("\0asm\x01\0\0\0");
const NO_WEBASSEMBLY =
  "WebAssembly is not allowed here. Either the browser has it switched off, " +
  "or the site's Content-Security-Policy lacks 'wasm-unsafe-eval'";

interface Work {
  (): number | undefined;
  callPromising(): Promise<number | undefined>;
}

const report = (message: Report) => postMessage(message);
function fail(error: unknown): void {
  console.error(error);
  const cause = error instanceof Error ? error.message : String(error);
  // The last line of a Python traceback names the cause.
  report({ kind: "failed", reason: cause.trim().split("\n").at(-1) ?? "" });
}

const address = (name: string) => new URL(name, location.href).href;
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

const inbox: Uint8Array[] = [];
let port: MessagePort | undefined;
const host: Host = {
  read: () => inbox.shift(),
  // Each write is one whole frame, and a body starts with the first brace.
  write: (frame) => port?.postMessage(JSON.parse(decoder.decode(frame.subarray(frame.indexOf(0x7b))))),
  isRunning: () => false,
};

/** Pyodide fetches its own files. It tells of no progress and no failure, and needs a type that not all servers send. */
function watchDownloads(): void {
  const download = fetch.bind(self);
  let loaded = 0;
  async function count(response: Response): Promise<void> {
    const reader = response.body?.getReader();
    for (let piece; (piece = (await reader?.read())?.value);) {
      report({ kind: "loading", fraction: (loaded += piece.length) / RUNTIME_BYTES });
    }
  }
  self.fetch = async (file) => {
    const url = (file as URL | string).toString();
    const response = await download(`${url}?v=${VERSION}`).catch(() => undefined);
    if (!response?.ok) {
      const error = new Error(`${url} could not be loaded`);
      fail(error);
      throw error;
    }
    count(response.clone()).catch(fail);
    const headers = { "Content-Type": "application/wasm" };
    return url.endsWith(".wasm") ? new Response(response.body, { headers }) : response;
  };
}

/** The archive is a line of JSON with each file's name and size, and then the files. */
async function fetchServer(): Promise<Uint8Array> {
  const { body } = await fetch(address("server.bin"));
  return new Uint8Array(await new Response(body?.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
}

function unpack(python: Python, archive: Uint8Array): void {
  let start = archive.indexOf(0x0a) + 1;
  for (const [name, size] of JSON.parse(decoder.decode(archive.subarray(0, start))) as [string, number][]) {
    python.FS.mkdirTree(`/tip/${name}`.replace(/\/[^/]*$/, ""));
    python.FS.writeFile(`/tip/${name}`, archive.subarray(start, (start += size)));
  }
}

/** Pyodide only logs a failure to start, and then waits for ever. */
async function watchWebAssembly(): Promise<void> {
  try {
    await WebAssembly.compile(EMPTY_MODULE);
  } catch {
    throw new Error(NO_WEBASSEMBLY);
  }
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = (...parts) =>
    instantiate(...parts).catch((error: unknown) => {
      fail(new Error(`WebAssembly could not start (${String(error)})`));
      throw error;
    });
}

async function load(): Promise<Python> {
  await watchWebAssembly();
  watchDownloads();
  const server = fetchServer();
  const script = (name: string) => import(address(`pyodide/${name}?v=${VERSION}`));
  const [loader, module] = (await Promise.all([script("pyodide.js"), script("pyodide.asm.js")])) as [
    Loader,
    { default: never },
  ];
  const env = { TIP_LSP_TERMINAL: "1", NO_COLOR: "1" };
  const python = await loadPython(
    loader,
    { indexURL: address("pyodide/"), createPyodideModule: module.default, env },
    host,
  );
  unpack(python, await server);
  return python;
}

/** Lets the worker take the messages that wait for it. A timer would be delayed by up to 4 ms. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise<void>((resolve) => (port1.onmessage = () => resolve())).finally(() => port1.close());
}

async function serve(python: Python, lsp: MessagePort): Promise<never> {
  // Where WebAssembly cannot be suspended, messages wait until the job in hand is done.
  const canSuspend = "Suspending" in WebAssembly;
  const work = (python.runPython(SERVE) as (deliver?: () => Promise<void>) => Work)(canSuspend ? nextTask : undefined);
  let wake: () => void = () => undefined;
  port = lsp;
  port.onmessage = ({ data }) => {
    const body = encoder.encode(JSON.stringify(data));
    inbox.push(encoder.encode(`Content-Length: ${body.length}\r\n\r\n`), body);
    wake();
  };
  for (;;) {
    const seconds = canSuspend ? await work.callPromising() : work();
    if (inbox.length > 0) continue;
    let timer;
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (seconds !== undefined) timer = setTimeout(resolve, seconds * 1000);
    });
    clearTimeout(timer);
    await nextTask(); // Edits that have piled up are analysed once.
  }
}

function run(python: Python, code: string, flags: string[]): void {
  const write = (data: Uint8Array) => {
    report({ kind: "output", text: decoder.decode(data, { stream: true }) });
    return data.length;
  };
  python.setStdout({ write });
  python.FS.writeFile("program.tip", code);
  runScript(python, ["/tip/launch.py", "run", ...flags, "program.tip"]);
  report({ kind: "ran" });
}

onunhandledrejection = ({ reason }) => fail(reason);
let loading: Promise<Python> | undefined;
onmessage = ({ data: order }: MessageEvent<Order>) => {
  (loading ??= load())
    .then((python) => (order.kind === "serve" ? serve(python, order.port) : run(python, order.code, order.flags)))
    .catch(fail);
};
