// Runs the grammars in the tokenizer that VS Code uses.

const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { join } = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const { INITIAL, Registry } = require("vscode-textmate");

const { grammars } = require("../package.json").contributes;
const registry = new Registry({
  onigLib: oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async (scope) => require(join("..", grammars.find((own) => own.scopeName === scope).path)),
});

/**
 * Checks which pieces of a line have each of the given scopes.
 * @param {string} language
 * @param {string} line
 * @param {Record<string, string[]>} expected
 */
async function assertScopes(language, line, expected) {
  const { tokens } = (await registry.loadGrammar(`source.${language}`)).tokenizeLine(line, INITIAL);
  for (const [scope, pieces] of Object.entries(expected)) {
    const found = tokens.filter((token) => token.scopes.at(-1).startsWith(scope));
    assert.deepEqual(found.map((token) => line.slice(token.startIndex, token.endIndex)), pieces, scope);
  }
}

test("declarations", () =>
  assertScopes("prism", 'mdp const double p1 = 1e-3; module m x2 : [0..5] init 1; endmodule // "module"', {
    "keyword.other": ["mdp"],
    "keyword.control": ["module", "init", "endmodule"],
    "variable.other.constant": ["p1"],
    "entity.name.type": ["m"],
    "constant.numeric": ["1e-3", "0", "5", "1"],
    comment: ['// "module"'],
  }));

test("commands", () =>
  assertScopes("prism", "[go] F>minimum -> .5 : (x'=min(x+1, P)) + 0.5 : true;", {
    "entity.name.tag": ["go"],
    "variable.other.readwrite": ["x"],
    "support.function": ["min"],
    "constant.numeric": [".5", "1", "0.5"],
    "constant.language": ["true"],
    "keyword.control": [],
  }));

test("properties", () =>
  assertScopes("prism-properties", '"a": P>=1 [ GF Full ] & R{"r"}min=? [ C<=T ] & E [ x U "b" ]', {
    "keyword.control": ["P", "GF", "R", "min", "C", "E", "U"],
    "variable.other": ["Full", "T", "x"],
    string: ['"a"', '"r"', '"b"'],
  }));
