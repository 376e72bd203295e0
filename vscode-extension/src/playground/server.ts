/** The page's end of LSP: one document, and the server in a worker. */
import type { Text } from "@codemirror/state";
import * as lsp from "vscode-languageserver-protocol/browser";
import { type Order, startWorker } from "./messages";

export const URI = "file:///program.tip";
export const textDocument = { uri: URI };

const CAPABILITIES: lsp.ClientCapabilities = {
  textDocument: {
    publishDiagnostics: { relatedInformation: true, tagSupport: { valueSet: [lsp.DiagnosticTag.Unnecessary] } },
    hover: { contentFormat: ["markdown"] },
    inlayHint: {},
    codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ["quickfix"] } } },
  },
  workspace: { inlayHint: { refreshSupport: true }, codeLens: { refreshSupport: true } },
};

export interface Listener {
  loading(fraction: number): void;
  /** Called only with diagnostics of the current text. */
  diagnostics(diagnostics: lsp.Diagnostic[]): void;
  hintsChanged(): void;
  lensesChanged(): void;
  message(text: string): void;
  failed(reason: string): void;
}

export const toPosition = (text: Text, offset: number): lsp.Position => {
  const line = text.lineAt(offset);
  return { line: line.number - 1, character: offset - line.from };
};

export function toOffset(text: Text, { line, character }: lsp.Position): number {
  if (line >= text.lines) return text.length;
  const { from, to } = text.line(line + 1);
  return Math.min(from + character, to);
}

export const toSpan = (text: Text, { start, end }: lsp.Range) => ({
  from: toOffset(text, start),
  to: toOffset(text, end),
});
export const wholeOf = (text: Text): lsp.Range => ({ start: toPosition(text, 0), end: toPosition(text, text.length) });

export class Server {
  private connection: lsp.ProtocolConnection | undefined;
  version = 0;
  private settings = "{}";

  constructor(private readonly listener: Listener) {}

  /** A server that has failed is started again here, so the next edit mends it. */
  setText(text: string): void {
    const version = ++this.version;
    if (this.connection) {
      this.notify("textDocument/didChange", { textDocument: { uri: URI, version }, contentChanges: [{ text }] });
      return;
    }
    this.start();
    this.notify("textDocument/didOpen", { textDocument: { uri: URI, languageId: "tip", version, text } });
  }

  configure(settings: object): void {
    if (JSON.stringify(settings) === this.settings) return;
    this.settings = JSON.stringify(settings);
    this.notify("workspace/didChangeConfiguration", { settings: { tip: settings } });
  }

  async request<T>(method: string, params: unknown, signal?: AbortSignal): Promise<T> {
    const source = new lsp.CancellationTokenSource();
    signal?.addEventListener("abort", () => source.cancel());
    const { connection } = this;
    try {
      if (connection) return await connection.sendRequest<T>(method, params, source.token);
    } catch (error) {
      if (connection === this.connection) throw error;
    }
    throw new Error("The analyser has stopped.");
  }

  private notify(method: string, params: unknown): void {
    void this.connection?.sendNotification(method, params);
  }

  /** The port keeps what is sent while Python loads, and the server takes it in order, so nothing needs to wait. */
  private start(): void {
    const { listener } = this;
    const { port1, port2 } = new MessageChannel();
    const connection = lsp.createProtocolConnection(
      new lsp.BrowserMessageReader(port1),
      new lsp.BrowserMessageWriter(port1),
    );
    const worker = startWorker((report) => {
      if (report.kind === "loading") listener.loading(report.fraction);
      if (report.kind !== "failed" || this.connection !== connection) return;
      worker.terminate();
      connection.dispose();
      this.connection = undefined;
      listener.failed(report.reason);
    });
    worker.postMessage({ kind: "serve", port: port2 } satisfies Order, [port2]);
    listener.loading(0);

    connection.onNotification(lsp.PublishDiagnosticsNotification.type, ({ version, diagnostics }) => {
      if (version === this.version) listener.diagnostics(diagnostics);
    });
    connection.onNotification(lsp.ShowMessageNotification.type, ({ message }) => listener.message(message));
    connection.onRequest(lsp.InlayHintRefreshRequest.type, () => listener.hintsChanged());
    connection.onRequest(lsp.CodeLensRefreshRequest.type, () => listener.lensesChanged());
    connection.listen();
    this.connection = connection;
    const initializationOptions = { graphLens: false };
    this.request("initialize", { capabilities: CAPABILITIES, initializationOptions }).catch(() => undefined);
    this.notify("workspace/didChangeConfiguration", { settings: { tip: JSON.parse(this.settings) as unknown } });
  }
}
