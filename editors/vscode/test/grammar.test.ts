// Runs the TextMate grammar through the tokenizer of VS Code, and compares it with the language's own sources.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

// This file runs from editors/vscode/dist/test.
const checkout = join(__dirname, "../../../..");
const read = (path: string) => readFileSync(join(checkout, path), "utf8");

let grammar: IGrammar;

before(async () => {
  await loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new Registry({
    onigLib: Promise.resolve({ createOnigScanner, createOnigString }),
    loadGrammar: () => Promise.resolve(null),
  });
  const path = "editors/vscode/syntaxes/tidelog.tmLanguage.json";
  grammar = await registry.addGrammar(parseRawGrammar(read(path), path));
});

/** The tokens of a program, each with its innermost scope, and whether a string, comment or bracket is left open. */
function tokenize(program: string) {
  const tokens: { text: string; scope: string }[] = [];
  let state = INITIAL;
  for (const line of program.split(/\r?\n/)) {
    const result = grammar.tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      tokens.push({ text: line.slice(startIndex, endIndex), scope: scopes.at(-1) ?? "" });
    }
    state = result.ruleStack;
  }
  return { tokens, isOpen: state.depth > 1 };
}

/** The first group of every match. There must be one, or a change in a source's layout would empty a test. */
function findAll(text: string, pattern: RegExp): string[] {
  const found = [...text.matchAll(pattern)].map((match) => match[1] ?? "");
  assert.notEqual(found.length, 0, `nothing matches ${pattern.source}`);
  return [...new Set(found)];
}

/** Asserts that the tokens with this scope, or a more specific one, are exactly the expected ones. */
function assertScope(program: string, scope: string, expected: string[]): void {
  const tokens = tokenize(program).tokens.filter((token) => token.scope.startsWith(`${scope}.`));
  assert.deepEqual(tokens.map((token) => token.text), expected, `${scope} in ${program}`);
}

test("comments", () => {
  assertScope('p("5%"). % it\'s\n/* a\nb */ q.', "comment", ["% it's", "/*", " a", "b ", "*/"]);
});

test("strings and escapes", () => {
  assertScope(String.raw`p("\n\"\u{e9}\d""", 'it''s').`, "constant.character", ["\\n", '\\"', "\\u{e9}", '""', "''"]);
  assertScope(String.raw`p("", "\\", “a, B”, ‘C’, X).`, "variable", ["X"]);
  assertScope('p <- X = "open\nq(Y).', "variable", ["X", "Y"]);
});

test("numbers, durations and dates", () => {
  const program = "p(12, 0.5, 1e21, x1, 1h30m, 2mo, 2024-02-29, 2024-02-29T08:30:00.5+01:00) <- X = 3.";
  assertScope(program, "constant.numeric.duration", ["1h30m", "2mo"]);
  assertScope(program, "constant.numeric.date", ["2024-02-29", "2024-02-29T08:30:00.5+01:00"]);
  assertScope("p(12, 0.5, 1e21, x1) <- X = 3.", "constant.numeric", ["12", "0.5", "1e21", "3"]);
});

test("variables, predicates and constants", () => {
  const program = 'größe(Ä, _, 東京, [a | _T]) <- alarm, "first name"(ann), X = bob, true.';
  assertScope(program, "variable", ["Ä", "_", "_T", "X"]);
  assertScope(program, "entity.name.function", ["größe", "alarm", '"first name"']);
  assertScope(program, "constant", ["東京", "a", "ann", "bob", "true"]);
});

test("a missing bracket or full stop does not spoil the next statement", () => {
  assertScope("p(a.\nq.", "entity.name.function", ["p", "q"]);
  assertScope("#tick 1h\n#output q.", "entity.name.function", ["q"]);
});

test("directives and their options", () => {
  const input = '#input sale(#row, from, net: number)\n  from year to to file "a.csv" header none skip 2.\nfile.';
  assertScope(input, "keyword", ["#input", "#row", "from", "to", "file", "header", "skip"]);
  assertScope(input, "variable.parameter", ["from", "net", "year", "to"]);
  assertScope(input, "storage.type", ["number"]);
  assertScope(input, "entity.name.function", ["sale", "file"]);
  assertScope("#output p, q(due: time), r/2.", "entity.name.function", ["p", "q", "r"]);
  assertScope("#tick 1.5h. #dialect templog. #allow gaps. p.", "support.constant", ["templog", "gaps"]);
});

test("temporal operators", () => {
  const temporal = "keyword.control.temporal";
  assertScope("alarm(S) <- hot(S) for 2, not once[0, 2] reset(S).", temporal, ["for", "once"]);
  assertScope("p <- next0 q, next_1 q, next[I] q, prev^2 q.", temporal, ["next0", "next_1", "next", "prev", "^"]);
  assertScope("p <- all eventually q, some ○ q, a since\n b.", temporal, ["all", "eventually", "some", "○", "since"]);
  assertScope("□(○p ← ◆[1,∞] q).", temporal, ["□", "○", "◆"]);
});

test("an operator word without an operand is a name", () => {
  assertScope("next(X, Y) <- p(first, all, not), until(X), nextdoor, once.", "keyword", ["<-"]);
  assertScope("p <- not(q), next (q, r).", "keyword", ["<-", "not", "next"]);
});

test("aggregates and frames", () => {
  const program = "p(count) <- quantile(0.95) { V : q(V) } over last 3 rows > min(1, 2), top 3 { V : q(V) } over past.";
  assertScope(program, "keyword.other.aggregate", ["quantile", "top"]);
  assertScope(program, "keyword.control.frame", ["over last", "rows", "over past"]);
  assertScope(program, "support.function", ["min"]);
  assertScope("p(sum { 1 : q } over this month).", "entity.name.function", ["p", "q"]);
});

test("every program under data/ ends with nothing left open", () => {
  const files = readdirSync(join(checkout, "data"), { recursive: true, encoding: "utf8" });
  const programs = files.filter((file) => file.endsWith(".tl"));
  assert.notEqual(programs.length, 0);
  for (const file of programs) {
    const { tokens, isOpen } = tokenize(read(join("data", file)));
    assert.ok(!isOpen, file);
    const unscoped = tokens.filter(({ text, scope }) => /^(source|meta)\./.test(scope) && /\w/.test(text));
    assert.deepEqual(unscoped, [], file);
  }
});

/** Whether a word or symbol is highlighted as a keyword in one of the places where keywords stand. */
function isKeyword(word: string): boolean {
  const places = ["@ next p", "p @ 3", "p over @ 3", "p @ now", "p over last 3 @", "once[0, @] p", "#input p(@)"];
  return places.some((place) =>
    tokenize(place.replace("@", word)).tokens.some(
      ({ text, scope }) => text.split(" ").includes(word) && /^(keyword|constant\.language)\./.test(scope),
    ),
  );
}

test("every keyword and operator symbol of grammar.pest is highlighted", () => {
  // The letters in these rules are parts of a token, such as the unit of a duration.
  const rules = read("grammar.pest").replace(/^(\/\/|(number|duration|time_of_day|curly_\w+) +=).*/gm, "");
  const literals = findAll(rules, /"((?:[^"\\]|\\.)*)"/g).map((literal) => literal.replaceAll("\\\\", "\\"));
  const keywords = literals.filter((literal) => /^(#?[a-z]\w+|\P{ASCII}|[-+*/\\<=>!?~&;^]+|:-)$/u.test(literal));
  assert.ok(["historically", "#include", "◇", "\\+"].every((keyword) => keywords.includes(keyword)));
  const commentsAndEscapes = ["/*", "*/", "\\"];
  assert.deepEqual(keywords.filter((keyword) => !commentsAndEscapes.includes(keyword) && !isKeyword(keyword)), []);
  assert.ok(!isKeyword("sometimes") && !isKeyword("#unknown"));
});

test("every built-in function, relation and aggregate is highlighted", () => {
  const table = (name: string) => read(`src/language/builtins/${name}.rs`);
  const functions = findAll(table("functions"), /(?:name: |named\(\s*)"(\w+)"/g);
  const relations = findAll(table("relations"), /name: "(\w+)",\s+arity: \d+,\s+callable: true/g);
  for (const name of [...functions, ...relations].filter((name) => !isKeyword(name))) {
    assertScope(`${name}(X)`, "support.function", [name]);
  }
  for (const name of findAll(table("aggregates"), /(?:name: |ranking\()"(\w+)"/g)) {
    assertScope(`${name} { X : p(X) }`, "keyword.other.aggregate", [name]);
  }
});
