const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = function activate() {
  const server = { command: workspace.getConfiguration("aneris").get("path"), args: ["lsp"] };
  client = new LanguageClient("aneris", "Aneris", server, {
    documentSelector: [{ language: "aneris" }],
  });
  return client.start();
};

exports.deactivate = function deactivate() {
  return client?.stop();
};
