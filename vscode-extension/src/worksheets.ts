/** The commands for worksheets: making one of a program, and opening one of the course's. */
import fs from "node:fs";
import path from "node:path";
import * as vscode from "vscode";
import { messageOf, withoutLinks } from "./command";
import { describeSheet } from "./course";
import { currentLens } from "./lens";
import type { Analysis } from "./protocol";
import type { Server } from "./server";

async function open(content: string): Promise<void> {
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ language: "tip", content }));
}

/** It takes the options that the lens and the workbench have. */
export async function makeWorksheet(server: Server, document: vscode.TextDocument | undefined): Promise<void> {
  if (!document) return;
  try {
    const catalog = await server.request<Analysis[]>("tip/catalog", {});
    const asked = catalog.filter(({ inline, name }) => inline && name !== "collecting");
    const picked = await vscode.window.showQuickPick(
      asked.map(({ name, title }) => ({ label: name, description: title })),
      { placeHolder: "Which analysis should the worksheet ask for?", matchOnDescription: true },
    );
    if (!picked) return;
    const { options } = currentLens();
    const params = { textDocument: { uri: document.uri.toString() }, analysis: picked.label, options };
    const text = await server.request<string | null>("tip/worksheet", params);
    await (text === null ? vscode.window.showErrorMessage("This file is not analysed.") : open(text));
  } catch (error) {
    void vscode.window.showErrorMessage(withoutLinks(messageOf(error)));
  }
}

export async function openCourse(context: vscode.ExtensionContext): Promise<void> {
  const folder = context.asAbsolutePath("dist/course");
  const sheets = fs.readdirSync(folder).map((file) => {
    const text = fs.readFileSync(path.join(folder, file), "utf8");
    return { ...describeSheet(path.parse(file).name, text), text };
  });
  const sheet = await vscode.window.showQuickPick(sheets, { placeHolder: "Which worksheet?", matchOnDetail: true });
  if (sheet) await open(sheet.text);
}
