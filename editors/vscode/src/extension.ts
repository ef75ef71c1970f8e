// Connects VS Code to `tidelog lsp`. Highlighting needs no code: see syntaxes/.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

/** The latest start or stop. Each waits for the one before, so that two servers never run at once. */
let pending = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    // The server reads its options only when it starts.
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("tidelog")) void enqueue(restart);
    }),
  );
  return enqueue(restart);
}

export function deactivate(): Promise<void> {
  return enqueue(stop);
}

function enqueue(step: () => Promise<void>): Promise<void> {
  // The client itself tells the user when it fails to start or stop.
  pending = pending.then(step).catch(console.error);
  return pending;
}

async function restart(): Promise<void> {
  await stop().catch(console.error);
  const settings = workspace.getConfiguration("tidelog");
  const command = settings.get<string>("path") || "tidelog";
  try {
    // Without this trial, a missing command would be reported only as a failed connection.
    await promisify(execFile)(command, ["--version"], { timeout: 10_000 });
  } catch (error) {
    void explain(command, error as NodeJS.ErrnoException);
    return;
  }
  client = new LanguageClient(
    "tidelog",
    "Tidelog",
    { command, args: ["lsp"] },
    {
      documentSelector: [{ scheme: "file", language: "tidelog" }],
      initializationOptions: {
        facts: settings.get<string>("facts") || undefined,
        choose: settings.get<boolean>("choose"),
      },
    },
  );
  await client.start();
}

async function stop(): Promise<void> {
  const stopping = client;
  client = undefined;
  await stopping?.dispose();
}

async function explain(command: string, error: NodeJS.ErrnoException): Promise<void> {
  const problem = error.code === "ENOENT" ? "was not found" : `does not run (${error.message.trim()})`;
  const message =
    `The command "${command}" ${problem}. Run "cargo install --locked --path ." in Tidelog's checkout and reload ` +
    `the window, or set "tidelog.path" to the command's absolute path.`;
  if (await window.showErrorMessage(message, "Open Settings")) {
    await commands.executeCommand("workbench.action.openSettings", "tidelog.path");
  }
}
