/** Fades all that is outside the slice of a statement, until the next edit or Escape. */
import * as vscode from "vscode";
import { showFailure } from "./command";
import { isFault } from "./faults";
import type { Range } from "./protocol";
import type { Server } from "./server";

export function registerSlices(server: Server): vscode.Disposable {
  const fading = vscode.window.createTextEditorDecorationType({ opacity: "0.25" });
  let shownIn: vscode.TextEditor | undefined;

  function show(editor: vscode.TextEditor | undefined, ranges: Range[] = []): void {
    shownIn?.setDecorations(fading, []);
    shownIn = editor;
    const faded = ranges.map(
      ({ start, end }) => new vscode.Range(start.line, start.character, end.line, end.character),
    );
    editor?.setDecorations(fading, faded);
    void vscode.commands.executeCommand("setContext", "tip.hasSlice", editor !== undefined);
  }

  async function slice(forward: boolean, at?: unknown): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (editor?.document.languageId !== "tip") return;
    const { uri, version } = editor.document;
    const { line, character } = at instanceof vscode.Position ? at : editor.selection.active;
    const params = { textDocument: { uri: uri.toString() }, position: { line, character }, forward };
    const ranges = await server.request<Range[] | null>("tip/slice", params);
    if (!ranges || editor.document.version !== version) return;
    show(editor, ranges);
    const message = ranges.length > 0 ? "Escape shows the whole program again." : "The slice is the whole program.";
    vscode.window.setStatusBarMessage(message, 5000);
  }

  function provideCodeActions(_: unknown, __: unknown, { diagnostics }: vscode.CodeActionContext): vscode.CodeAction[] {
    const title = "Fade what cannot affect this";
    return diagnostics
      .filter(({ source, code }) => source === "tip" && isFault(typeof code === "object" ? code.value : code))
      .slice(0, 1)
      .map(({ range }) => {
        const action = new vscode.CodeAction(title, vscode.CodeActionKind.QuickFix);
        action.command = { title, command: "tip.sliceBackward", arguments: [range.start] };
        return action;
      });
  }

  return vscode.Disposable.from(
    fading,
    vscode.commands.registerCommand("tip.sliceBackward", (at?: unknown) => slice(false, at).catch(showFailure)),
    vscode.commands.registerCommand("tip.sliceForward", () => slice(true).catch(showFailure)),
    vscode.commands.registerCommand("tip.clearSlice", () => show(undefined)),
    vscode.languages.registerCodeActionsProvider("tip", { provideCodeActions }),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (document === shownIn?.document && contentChanges.length > 0) show(undefined);
    }),
  );
}
