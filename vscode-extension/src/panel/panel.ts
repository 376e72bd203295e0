/** The graph panel: it holds what the user chose, asks the server for that graph, and hands the page a picture. */
import path from "node:path";
import * as vscode from "vscode";
import { messageOf } from "../command";
import { currentLens } from "../lens";
import type { Graph, GraphChoice, GraphKind } from "../protocol";
import type { Server } from "../server";
import { Layout } from "./layout";
import type { FromPage, ToPage, View } from "./messages";
import { page } from "./page";

/** Laying out a graph at every keystroke would only flicker. */
const TYPING_PAUSE_MS = 200;

export class GraphPanel {
  private readonly panel: vscode.WebviewPanel;
  private readonly layout: Layout;
  private choice: GraphChoice = { kind: "cfg", function: null, analysis: currentLens(), step: null };
  private ranges: Graph["ranges"] = {};
  private choicesHeard = 0;
  private drawing = new AbortController();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private document: vscode.TextDocument,
    onClose: () => void,
  ) {
    const root = context.extensionUri;
    this.layout = new Layout(context.asAbsolutePath("dist/graphviz.js"));
    this.panel = vscode.window.createWebviewPanel(
      "tip.graph",
      "TIP Graph",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, localResourceRoots: ["dist", "media"].map((folder) => vscode.Uri.joinPath(root, folder)) },
    );
    this.panel.iconPath = vscode.Uri.joinPath(root, "media/file.svg");
    this.panel.webview.html = page(this.panel.webview, root);

    const listeners = vscode.Disposable.from(
      this.panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message)),
      server.onDidChangeState(() => this.choose({})),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document === this.document && contentChanges.length > 0) this.choose({ step: null }, TYPING_PAUSE_MS);
      }),
      vscode.workspace.onDidCloseTextDocument((document) => {
        if (document === this.document) this.choose({});
      }),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        if (editor?.document.languageId !== "tip" || editor.document === this.document) return;
        this.document = editor.document;
        this.choose({ function: null, step: null });
      }),
      vscode.workspace.onDidChangeConfiguration((change) => {
        if (change.affectsConfiguration("tip.lens")) this.choose({ analysis: currentLens(), step: null });
        else if (change.affectsConfiguration("tip.dialect")) this.choose({ step: null });
      }),
    );
    this.panel.onDidDispose(() => {
      listeners.dispose();
      this.cancel();
      this.layout.dispose();
      onClose();
    });
  }

  show(document: vscode.TextDocument, kind: GraphKind, name: string | null): void {
    this.document = document;
    this.panel.reveal(undefined, true);
    this.choose({ kind, function: name, step: null });
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case "ready":
        this.choicesHeard = 0;
        this.choose({});
        break;
      case "choose":
        this.choicesHeard++;
        this.choose(message.choice);
        break;
      case "reveal":
        await this.reveal(message.id);
    }
  }

  private async reveal(id: string): Promise<void> {
    const range = this.ranges[id];
    if (!range) return;
    const { start, end } = range;
    const shown = vscode.window.visibleTextEditors.find((editor) => editor.document === this.document);
    const notOurs = this.panel.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
    await vscode.window.showTextDocument(this.document, {
      viewColumn: shown?.viewColumn ?? notOurs,
      selection: new vscode.Range(start.line, start.character, end.line, end.character),
    });
  }

  private cancel(): void {
    clearTimeout(this.timer);
    this.drawing.abort();
  }

  private choose(change: Partial<GraphChoice>, delayMs = 0): void {
    this.choice = { ...this.choice, ...change };
    this.cancel();
    this.panel.title = `Graph: ${path.basename(this.document.fileName)}`;
    // A hidden page is thrown away, and says "ready" when it is back.
    if (!this.panel.visible) return;
    this.drawing = new AbortController();
    this.post({ type: "busy" });
    this.timer = setTimeout(() => void this.draw(this.drawing.signal), delayMs);
  }

  private async draw(superseded: AbortSignal): Promise<void> {
    const request = new vscode.CancellationTokenSource();
    superseded.addEventListener("abort", () => request.cancel());
    const { uri, isClosed } = this.document;
    const view: View = {
      ...this.choice,
      subject: "",
      functions: [],
      analyses: [],
      steps: 0,
      description: "",
      error: null,
      svg: null,
      linked: [],
    };
    let ranges: Graph["ranges"] = {};
    try {
      if (isClosed) throw new Error("The file was closed. Open a TIP file to see its graph.");
      view.analyses = await this.server.analyses();
      const { dot, ranges: places, ...facts } = await this.server.graph(uri, this.choice, request.token);
      ranges = places;
      Object.assign(view, facts, { linked: Object.keys(ranges) });
      if (dot && !superseded.aborted) view.svg = await this.layout.toSvg(dot, superseded);
    } catch (error) {
      view.error = messageOf(error);
    }
    if (superseded.aborted) return;
    this.ranges = ranges;
    view.subject = JSON.stringify([uri.toString(), view.kind, view.function]);
    this.post({ type: "show", view, choicesHeard: this.choicesHeard });
  }

  private post(message: ToPage): void {
    void this.panel.webview.postMessage(message);
  }
}
