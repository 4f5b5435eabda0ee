// Starts `mdpcheck --lsp` for model and property files.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = () => {
  const server = { command: workspace.getConfiguration("mdpcheck").get("path"), args: ["--lsp"] };
  client = new LanguageClient("mdpcheck", "mdpcheck", server, {
    // Other schemes hold old versions, such as the left side of a diff.
    documentSelector: ["prism", "prism-properties"].flatMap((language) =>
      ["file", "untitled"].map((scheme) => ({ language, scheme })),
    ),
    synchronize: {
      configurationSection: "mdpcheck",
      fileEvents: workspace.createFileSystemWatcher("**/*.{prism,nm,pm,sm,smg}"),
    },
  });
  return client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop();
