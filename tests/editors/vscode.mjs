// A real VS Code in a browser, with a new profile and the packaged extension. Everything listens on 127.0.0.1 only.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { launchBrowser, RIG, sequence, shows, texts, vanishes } from "./browser.mjs";
import { barePython, eventually, PATIENCE_MS, scratchFolder, VSIX, writeFiles } from "./project.mjs";

export { shows, texts, vanishes };

/** This VS Code is a remote window, which takes the settings that belong to a machine only from the second file. */
const SETTINGS = { User: "data/User/settings.json", Remote: "data/Machine/settings.json" };
const QUIET_SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "update.mode": "none",
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "extensions.ignoreRecommendations": true,
  "json.schemaDownload.enable": false,
  "npm.fetchOnlinePackageInfo": false,
  "remote.autoForwardPorts": false,
  "tip.runtime": process.env.TIP_RUNTIME ?? "auto",
  "git.enabled": false,
  "chat.commandCenter.enabled": false,
  "files.autoSave": "off",
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "editor.scrollBeyondLastLine": false,
  "security.workspace.trust.startupPrompt": "never",
  // A list would close when anything else takes the focus, as a terminal or a panel does a while after it opens.
  "workbench.quickOpen.closeOnFocusLost": false,
  // The indent rules are skipped on a line that the highlighter's thread has not reached.
  "editor.experimental.asyncTokenization": false,
  // Keeps the terminal's text in the page, where it can be read.
  "terminal.integrated.gpuAcceleration": "off",
};

export class VSCode {
  #root = scratchFolder();
  #server;
  #browser;
  test = sequence(
    () => this.page,
    () => this.log(),
  );
  workspace = path.join(this.#root, "workspace");
  /** The editor's whole PATH. It has no `tip-lsp`, and no Python until `installPython`. */
  bin = path.join(this.#root, "python", "bin");

  installPython() {
    barePython(path.dirname(this.bin));
  }

  /** Opens the first of `files`. */
  async start({ files, settings = {}, trusted = true, env = {}, viewport = { width: 1400, height: 900 } }) {
    writeFiles(this.workspace, files);
    writeFiles(this.#root, {
      "config.yaml": "auth: none\n",
      [SETTINGS.User]: JSON.stringify({ ...QUIET_SETTINGS, ...settings }),
      [SETTINGS.Remote]: JSON.stringify({ "telemetry.telemetryLevel": "off" }),
    });
    const address = await this.#startServer(trusted, env);
    this.#browser = await launchBrowser();
    this.page = await this.#browser.newPage({ viewport, locale: "en-US" });
    this.page.setDefaultTimeout(PATIENCE_MS);
    const file = path.join(this.workspace, Object.keys(files)[0]);
    const payload = JSON.stringify([["openFile", `vscode-remote://${address}${encodeURI(file)}`]]);
    await this.page.goto(`http://${address}/?${new URLSearchParams({ folder: this.workspace, payload })}`);
    await this.status.waitFor();
  }

  async #startServer(trusted, extraEnv) {
    const at = (name) => path.join(this.#root, name);
    const command = [
      path.join(RIG, "code-server/out/node/entry.js"),
      ...["--config", at("config.yaml"), "--user-data-dir", at("data"), "--extensions-dir", at("extensions")],
      ...["--disable-telemetry", "--disable-update-check"],
    ];
    fs.mkdirSync(at("home"));
    // VSCODE_CLI keeps VS Code from asking a login shell for the PATH.
    const env = {
      PATH: this.bin,
      HOME: at("home"),
      LANG: "C.UTF-8",
      VSCODE_CLI: "1",
      EXTENSIONS_GALLERY: "{}",
      ...extraEnv,
    };
    execFileSync(process.execPath, [...command, "--install-extension", VSIX], { env, stdio: "pipe" });

    command.push("--bind-addr", "127.0.0.1:0", "--disable-proxy", "--disable-getting-started-override");
    if (trusted) command.push("--disable-workspace-trust");
    const log = fs.openSync(at("server.log"), "w");
    this.#server = spawn(process.execPath, command, { env, detached: true, stdio: ["ignore", log, log] });
    this.#server.unref();
    process.prependListener("exit", () => this.#killServer());
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
    return eventually(() => {
      const output = fs.readFileSync(at("server.log"), "utf8");
      return /listening on http:\/\/(127\.0\.0\.1:\d+)/.exec(output)?.[1] ?? assert.fail(`No VS Code: ${output}`);
    });
  }

  #killServer() {
    if (this.#server?.exitCode === null) process.kill(-this.#server.pid, "SIGKILL");
    this.#server = undefined;
  }

  async stop() {
    await this.#browser?.close();
    this.#killServer();
  }

  log() {
    const logs = path.join(this.#root, "data/logs");
    const ours = fs.readdirSync(logs, { recursive: true }).filter((name) => name.endsWith("TIP.log"));
    return ours.map((name) => fs.readFileSync(path.join(logs, name), "utf8")).join("");
  }

  /** Changes settings in the editor: this VS Code does not watch their file. */
  async configure(changes, scope = "User") {
    const saved = () => JSON.parse(fs.readFileSync(path.join(this.#root, SETTINGS[scope]), "utf8"));
    const settings = { ...saved(), ...changes };
    const title = `Preferences: Open ${scope} Settings (JSON)`;
    await this.#quickOpen(`>${title}`, new RegExp(`^${title.replace(/[()]/g, "\\$&")}`));
    await shows(this.lines, /telemetry/);
    await this.goTo(1, 1);
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.insertText(JSON.stringify(settings));
    // Removes the bracket that the editor closed for us.
    await this.page.keyboard.press("Control+Shift+End");
    await this.page.keyboard.press("Delete");
    await this.command("File: Save");
    await eventually(() => assert.deepEqual(saved(), settings));
    await vanishes(this.page.locator(".tab.dirty", { hasText: "settings.json" }));
    await this.command("View: Close Editor");
    await vanishes(this.page.locator(".tab", { hasText: "settings.json" }));
  }

  get status() {
    return this.page.locator("[id='tip-lsp.tip-lsp.status']");
  }

  get lensPicker() {
    return this.page.locator("[id='tip-lsp.tip-lsp.lens']");
  }

  get cursor() {
    return this.page.locator("[id='status.editor.selection']");
  }

  get lines() {
    return this.page.locator(".editor-instance .view-line");
  }

  get hints() {
    return this.lines.locator("span[class*='dyn-rule-']");
  }

  get codeLenses() {
    return this.page.locator(".editor-instance .codelens-decoration a");
  }

  get terminal() {
    return this.page.locator(".terminal-wrapper.active .xterm-rows > div");
  }

  get notifications() {
    return this.page.locator(".notification-list-item");
  }

  get panelTab() {
    return this.page.locator(".tab", { hasText: "Workbench:" });
  }

  get panel() {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  squiggles(severity) {
    return this.page.locator(`.editor-instance .squiggly-${severity}`);
  }

  serverIs(state) {
    return this.status.locator({ running: ".codicon-check", failed: ".codicon-error" }[state]).waitFor();
  }

  /** Waits until the server has started so many times, and the page knows its features. */
  async serverHasStarted(times) {
    await eventually(() => assert.equal(this.log().match(/The server is running/g)?.length, times));
    // The extension's messages reach the page in order, so the menu comes after the features.
    await this.status.click();
    const menu = this.page.getByPlaceholder(/is running/);
    await menu.waitFor(); // `press` would not wait, and the last menu is still there, hidden.
    await menu.press("Escape");
  }

  /** Types into the list that `open` opens, and takes the row that has `label`. */
  async pick(open, query, label) {
    const list = this.page.locator(".quick-input-widget");
    const input = list.locator(".quick-input-box input");
    const has = this.page.getByText(label, { exact: typeof label === "string" });
    await list.waitFor({ state: "hidden" });
    await open();
    // Left over the text, the mouse would bring up hovers of its own.
    await this.page.mouse.move(0, 0);
    await input.fill(query);
    await list.locator(".monaco-list-row", { has }).first().waitFor();
    for (let moves = 0; !(await list.locator(".monaco-list-row.focused", { has }).count()); moves++) {
      assert.ok(moves < 100, `The row ${label} takes no focus.`);
      await input.press("ArrowDown");
    }
    await input.press("Enter");
  }

  async clickLens(lens, result) {
    // VS Code drops a pending request for lenses when the editor loses the focus, and asks again when it returns.
    await this.goTo(1, 1);
    await lens.click();
    await result.first().waitFor();
  }

  async #quickOpen(query, label) {
    await this.pick(() => this.page.locator(".command-center-center").click(), query, label);
  }

  command(title) {
    return this.#quickOpen(`>${title}`, title);
  }

  async goTo(line, column) {
    await this.#quickOpen(`:${line}:${column}`, `Go to line ${line} and character ${column}.`);
    await shows(this.cursor, new RegExp(`^Ln ${line}, Col ${column}$`));
    await this.page.locator(".editor-instance .monaco-editor.focused").waitFor();
  }

  /** The lines in view, top to bottom, with their hints. */
  async text() {
    const lines = await this.lines.evaluateAll((all) =>
      all.sort((a, b) => a.offsetTop - b.offsetTop).map((line) => line.textContent),
    );
    return lines.join("\n").replaceAll("\u00a0", " ");
  }

  /** Types a line in the terminal, once that shows `prompt`. */
  async answer(prompt, text) {
    await shows(this.terminal, prompt);
    await this.page.locator(".terminal-wrapper.active textarea").pressSequentially(`${text}\n`);
  }

  async hover(line, column, pattern) {
    await this.serverIs("running");
    await this.goTo(line, column);
    await this.page.keyboard.press("Control+k");
    await this.page.keyboard.press("Control+i");
    await shows(this.page.locator(".editor-instance .monaco-hover:visible"), pattern);
  }

  async hoverShows(line, column, pattern) {
    await this.hover(line, column, pattern);
    await this.page.keyboard.press("Escape");
    await vanishes(this.page.locator(".editor-instance .monaco-hover:visible"));
  }
}
