/** Debugging in the editor: F5 with no launch.json, the input box, and the commands. `tip-lsp debug` does the rest. */
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { chooseCommand, messageOf, withoutLinks } from "../command";
import { currentLens } from "../lens";
import { pluginArguments } from "../plugins";
import type { Input } from "../run";
import { HeapPanel } from "./heap";
import { showValuesInText } from "./inline";
import { activeSession, ask } from "./session";

interface Message {
  command?: string;
  arguments?: Record<string, unknown>;
  event?: string;
  body?: { reason?: string; text?: string };
}

/** What the menu of the Variables view passes. */
interface VariableRow {
  container: { variablesReference: number };
  variable: { name: string };
}

const INTEGERS = /^[\s,]*[+-]?\d+([\s,]+[+-]?\d+)*[\s,]*$/;

/** A URI, not a path: VS Code would expand a `${` in a path, and an untitled file has none. */
function configurationFor(document: vscode.TextDocument): vscode.DebugConfiguration {
  return { type: "tip", request: "launch", name: "Debug TIP file", program: document.uri.toString() };
}

const pathOf = (uri: vscode.Uri) => (uri.scheme === "file" ? uri.fsPath : uri.toString());

const configurations: vscode.DebugConfigurationProvider = {
  resolveDebugConfiguration(_folder, configuration) {
    if (configuration.program !== undefined && configuration.program !== "${file}") return configuration;
    // The focus may be in the picture or the console.
    const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
    const document = editors.find((editor) => editor?.document.languageId === "tip")?.document;
    if (!document) {
      void vscode.window.showInformationMessage("Open a TIP file first.");
      return undefined;
    }
    const defaults = configurationFor(document);
    return { ...defaults, ...configuration, program: defaults.program as string };
  },
};

function chosenAnalysis(): { analysis?: string; analysisOptions: object } {
  const { analysis, options } = currentLens();
  return { analysis, analysisOptions: options };
}

const URI = /^[a-z][a-z\d+.-]+:/i;

/** The adapter runs in the extension's folder, so it is given no relative path. */
function located({ program, cwd }: Record<string, unknown>, folder = vscode.workspace.workspaceFolders?.[0]): unknown {
  if (typeof program !== "string" || URI.test(program)) return program;
  return path.resolve(folder?.uri.fsPath ?? os.homedir(), typeof cwd === "string" ? cwd : "", program);
}

/** What runs is the text in the editor, saved or not. Restart reuses the configuration, so this is done at each launch. */
function completed(launch: Record<string, unknown>, folder?: vscode.WorkspaceFolder): Record<string, unknown> {
  const program = located(launch, folder);
  const document = vscode.workspace.textDocuments.find(({ uri }) =>
    [uri.toString(), pathOf(uri)].includes(program as string),
  );
  const settings = { dialect: vscode.workspace.getConfiguration("tip").get("dialect"), ...chosenAnalysis() };
  return {
    ...settings,
    ...launch,
    program,
    ...(document && { program: pathOf(document.uri), text: document.getText() }),
  };
}

/** At a stop, VS Code gives the editor the focus, and only then selects the frame. */
function frameSelected(session: vscode.DebugSession, moved: vscode.CancellationToken): Promise<void> {
  return new Promise((resolve) => {
    const listener = vscode.debug.onDidChangeActiveStackItem((item) => {
      if (!(item instanceof vscode.DebugStackFrame) || item.session.id !== session.id) return;
      listener.dispose();
      resolve();
    });
    moved.onCancellationRequested(() => void listener.dispose());
  });
}

/** The input box closes when the run resumes. The numbers can also be typed in the debug console. */
async function askForInput(session: vscode.DebugSession, prompt: string, moved: vscode.CancellationToken) {
  // Any sooner, and the box would lose the focus: the numbers would be typed into the program.
  await frameSelected(session, moved);
  const validateInput = (text: string) => (text === "" || INTEGERS.test(text) ? null : "Type integers, such as 3, 0");
  const options = { title: "TIP input", prompt, placeHolder: "One or more integers", ignoreFocusOut: true };
  const expression = await vscode.window.showInputBox({ ...options, validateInput }, moved);
  if (expression) await session.customRequest("evaluate", { expression, context: "repl" });
}

function follow(session: vscode.DebugSession, heap: HeapPanel): vscode.DebugAdapterTracker {
  let asking: vscode.CancellationTokenSource | undefined;
  return {
    onWillReceiveMessage(message: Message) {
      if (message.command === "launch") message.arguments = completed(message.arguments ?? {}, session.workspaceFolder);
    },
    onDidSendMessage({ event, body }: Message) {
      if (event !== "stopped" && event !== "continued") return;
      asking?.cancel();
      if (event === "continued") return;
      void heap.stopped(session);
      if (body?.reason !== "input") return;
      asking = new vscode.CancellationTokenSource();
      askForInput(session, body.text ?? "", asking.token).catch(explain);
    },
    onWillStopSession() {
      asking?.cancel();
      heap.ended(session);
    },
  };
}

function explain(error: unknown): void {
  void vscode.window.showInformationMessage(withoutLinks(messageOf(error)));
}

/** With no `dataId`, it is the value that the run failed on, or that the statement passes on. */
async function goToOrigin(dataId?: string): Promise<void> {
  await activeSession()?.customRequest("tip/origin", { dataId });
}

async function goToOriginOf({ container, variable }: VariableRow): Promise<void> {
  const row = { variablesReference: container.variablesReference, name: variable.name };
  const info = await ask<{ dataId: string | null }>(activeSession(), "dataBreakpointInfo", row);
  // A call's result is the only value without a `dataId`.
  if (info) await goToOrigin(info.dataId ?? undefined);
}

async function debug(document: vscode.TextDocument, extra: object): Promise<void> {
  const folder = vscode.workspace.getWorkspaceFolder(document.uri);
  if (activeSession()) await vscode.debug.stopDebugging(activeSession());
  await vscode.debug.startDebugging(folder, { ...configurationFor(document), ...extra });
}

/** Puts "Debug" behind each of the server's lenses that runs a failing input. */
export function withDebugLenses(lenses: vscode.CodeLens[]): vscode.CodeLens[] {
  return lenses.flatMap((lens) => {
    if (lens.command?.command !== "tip.runWithInput") return [lens];
    const tooltip = "Run this input in the debugger, which stops at a fault, and can pause and step back";
    const command = { title: "Debug", tooltip, command: "tip.debugWithInput", arguments: lens.command.arguments };
    return [lens, new vscode.CodeLens(lens.range, command)];
  });
}

export function registerDebugger(context: vscode.ExtensionContext): vscode.Disposable {
  const heap = new HeapPanel(context, (dataId) => void goToOrigin(dataId).catch(explain));
  const commands = {
    "tip.debug": async (uri?: vscode.Uri) => {
      const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
      if (document) await debug(document, { stopOnEntry: true });
    },
    "tip.debugWithInput": async (address: string, input: Input[]) =>
      debug(await vscode.workspace.openTextDocument(vscode.Uri.parse(address)), { input }),
    "tip.goToOrigin": (row?: Partial<VariableRow>) =>
      (row?.variable ? goToOriginOf(row as VariableRow) : goToOrigin()).catch(explain),
    "tip.showHeap": () => heap.open(),
  };
  return vscode.Disposable.from(
    heap,
    showValuesInText(),
    ...Object.entries(commands).map(([name, action]) => vscode.commands.registerCommand(name, action)),
    vscode.debug.registerDebugConfigurationProvider("tip", configurations),
    vscode.debug.registerDebugAdapterTrackerFactory("tip", {
      createDebugAdapterTracker: (session) => follow(session, heap),
    }),
    vscode.debug.registerDebugAdapterDescriptorFactory("tip", {
      async createDebugAdapterDescriptor() {
        const { program, args, env } = await chooseCommand(context);
        const words = [...args.filter((word) => word !== "--stdio"), "debug", ...pluginArguments()];
        return new vscode.DebugAdapterExecutable(program, words, { cwd: context.extensionPath, env });
      },
    }),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (!["tip.lens", "tip.lensOptions"].some((key) => change.affectsConfiguration(key))) return;
      activeSession()?.customRequest("tip/analysis", chosenAnalysis()).then(undefined, explain);
    }),
  );
}
