/** A program beside what an analysis optimises it to, in VS Code's diff editor. It follows the program's edits. */
import path from "node:path";
import * as vscode from "vscode";
import { messageOf } from "../command";
import type { Server } from "../server";
import { untransformed } from "../untransformed";

const SCHEME = "tip-transform";

export async function showTransform(source: vscode.Uri, analysis: string, viewColumn?: vscode.ViewColumn) {
  const name = path.posix.basename(source.path);
  const result = vscode.Uri.from({ scheme: SCHEME, path: `/${analysis}/${name}`, query: source.toString() });
  await vscode.languages.setTextDocumentLanguage(await vscode.workspace.openTextDocument(result), "tip");
  await vscode.commands.executeCommand("vscode.diff", source, result, `${name} ↔ optimised with ${analysis}`, {
    viewColumn,
  });
}

export function provideTransforms(server: Server): vscode.Disposable {
  const changed = new vscode.EventEmitter<vscode.Uri>();
  const refresh = (source?: vscode.Uri) => {
    for (const { uri } of vscode.workspace.textDocuments) {
      if (uri.scheme === SCHEME && (!source || uri.query === source.toString())) changed.fire(uri);
    }
  };

  async function provideTextDocumentContent(uri: vscode.Uri, token: vscode.CancellationToken): Promise<string> {
    const params = { textDocument: { uri: uri.query }, analysis: uri.path.split("/")[1] };
    const source = vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.query);
    const unchanged = (reason: string) => untransformed(source?.getText() ?? "", reason);
    try {
      return (await server.request<string | null>("tip/transform", params, token)) ?? unchanged("It is not analysed.");
    } catch (error) {
      return unchanged(messageOf(error));
    }
  }

  return vscode.Disposable.from(
    changed,
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      onDidChange: changed.event,
      provideTextDocumentContent,
    }),
    vscode.workspace.onDidChangeTextDocument(({ document }) => refresh(document.uri)),
    server.onDidChangeState(() => refresh()),
  );
}
