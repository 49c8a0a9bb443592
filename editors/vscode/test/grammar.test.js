"use strict";

// Runs the grammar through the tokenizer that VS Code itself uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const examples = path.join(__dirname, "../../../examples");
const engine = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine).then(() => oniguruma),
  loadGrammar: async () => require("../syntaxes/kdp.tmLanguage.json"),
}).loadGrammar("source.kdp");

/** Each token that is not blank, as its text and its innermost scope. */
async function tokens(text) {
  const tokenizer = await grammar;
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const result = tokenizer.tokenizeLine(line, state);
    state = result.ruleStack;
    const all = result.tokens.map((token) => [line.slice(token.startIndex, token.endIndex).trim(), token.scopes.at(-1)]);
    return all.filter(([word]) => word !== "");
  });
}

test("every token of every example has a scope", async () => {
  const names = fs.readdirSync(examples).filter((name) => name.endsWith(".kdp"));
  assert.ok(names.length >= 9);
  for (const name of names) {
    const all = await tokens(fs.readFileSync(path.join(examples, name), "utf8"));
    assert.deepEqual(all.filter(([, scope]) => scope === "source.kdp"), [], name);
  }
});

test("a word is a keyword only in its place", async () => {
  const line = 'combinations x["a"] = {item.cost * `b c`} value max(1.5) up to 2 for item in 1..größe # end';
  const scopes = Object.fromEntries(await tokens(line));
  const expected = {
    combinations: "keyword.other.statement",
    a: "string.quoted.double",
    item: "variable.other",
    ".cost": "variable.other.property",
    "`b c`": "variable.other",
    value: "keyword.other",
    max: "entity.name.function",
    1.5: "constant.numeric",
    "up to": "keyword.other",
    for: "keyword.control",
    "..": "keyword.operator",
    größe: "variable.other",
    "# end": "comment.line.number-sign",
  };
  for (const [word, scope] of Object.entries(expected)) {
    assert.equal(scopes[word], `${scope}.kdp`, word);
  }
  const lines = ["rule r: a penalty under 2", "minimise cost", "show a by b", "  rule + infinity"];
  const keywords = (await tokens(lines.join("\n"))).filter(([, scope]) => /other\.statement|keyword\.other|language/.test(scope));
  assert.deepEqual(keywords.map(([word]) => word), ["rule", "penalty", "under", "minimise cost", "show", "by", "infinity"]);
  const family = ["tally t", 'paths p from [0] to "end"', "steps of p from 0 to 1 as 2 within t at most 3 reset t", "  steps + as"];
  const words = (await tokens(family.join("\n"))).filter(([, scope]) => scope.startsWith("keyword.other"));
  const wanted = ["tally", "paths", "from", "to", "steps of", "from", "to", "as", "within", "at most", "reset"];
  assert.deepEqual(words.map(([word]) => word), wanted);
});
