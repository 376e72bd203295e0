/** The panel's page. Nothing of the user's is ever put into this text. */
import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

const icon = (path: string) => `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${path}"/></svg>`;
const button = (id: string, title: string, content: string) =>
  `<button id="${id}" title="${title}" aria-label="${title}">${content}</button>`;

export function page(webview: vscode.Webview, root: vscode.Uri): string {
  const address = (file: string) => webview.asWebviewUri(vscode.Uri.joinPath(root, file)).toString();
  const nonce = randomUUID();
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${address("media/panel.css")}">
  <title>TIP graph</title>
</head>
<body>
  <header>
    <div class="row">
      <select id="kind" aria-label="Graph">
        <option value="cfg">Control flow</option>
        <option value="calls">Calls</option>
        <option value="points-to">Points-to</option>
      </select>
      <select id="function" aria-label="Function" hidden></select>
      <select id="analysis" aria-label="Analysis" hidden></select>
    </div>
    <div class="row" id="stepper" hidden>
      ${button("first", "To the start (Home)", icon("M4 3v10M12 3 7 8l5 5"))}
      ${button("back", "Step back (Left)", icon("M10.5 3l-5 5 5 5"))}
      ${button("forward", "Step forward (Right)", icon("M5.5 3l5 5-5 5"))}
      ${button("last", "To the fixed point (End)", icon("M12 3v10M4 3l5 5-5 5"))}
      <input id="slider" type="range" min="0" aria-label="Step of the solver">
      <span id="position"></span>
    </div>
    <p id="error" role="alert" hidden></p>
  </header>
  <main id="canvas" tabindex="0" aria-label="Graph" aria-busy="true"></main>
  <footer>
    <p id="description" aria-live="polite"></p>
    <div class="row">
      <span id="legend" hidden><i class="current"></i>this step <i class="changed"></i>changed <i class="queued"></i>on the worklist</span>
      ${button("zoom-out", "Zoom out", icon("M3 8h10"))}
      ${button("zoom-in", "Zoom in", icon("M3 8h10M8 3v10"))}
      ${button("fit", "Fit the whole graph", icon("M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10"))}
    </div>
  </footer>
  <script nonce="${nonce}" src="${address("dist/webview.js")}"></script>
</body>
</html>`;
}
