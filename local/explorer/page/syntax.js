// Reads GraphQL documents that may be unfinished. The server is the judge of whether one is valid.

/**
 * @typedef {object} Token
 * @property {"space" | "comment" | "string" | "variable" | "literal" | "name" | "mark"} kind
 * @property {string} text
 * @property {number} start
 */

/** @type {[Token["kind"], RegExp][]} */
const patterns = [
  ["space", /[\s,]+/],
  ["comment", /#.*/],
  ["string", /"""[^]*?(?:(?<!\\)"""|$)|"(?:[^"\\\n]|\\.)*"?/],
  ["variable", /\$\w*/],
  ["literal", /-?\d[\w.+-]*/],
  ["name", /\w+/],
  ["mark", /\.\.\.|[^]/],
];
const anyToken = new RegExp(patterns.map(([, pattern]) => `(${pattern.source})`).join("|"), "g");

export const operationTypes = ["query", "mutation", "subscription"];

/**
 * @param {string} text
 * @returns {Token[]} Tokens that make up the whole text.
 */
export function tokenize(text) {
  return [...text.matchAll(anyToken)].map((match) => ({
    kind: patterns[match.slice(1).findIndex((group) => group !== undefined)][0],
    text: match[0],
    start: match.index,
  }));
}

/** @type {(token: Token) => boolean} */
export const isSignificant = (token) => token.kind !== "space" && token.kind !== "comment";

/**
 * @param {string} text
 * @param {number} cursor
 * @returns {{type: string, name?: string}} The last operation that starts at or before the cursor, or else the first.
 */
export function operationAt(text, cursor) {
  const tokens = tokenize(text).filter(isSignificant);
  const operations = [];
  let depth = 0;
  for (const [i, token] of tokens.entries()) {
    const startsDefinition = depth === 0 && (i === 0 || tokens[i - 1].text === "}");
    if (startsDefinition && token.text === "{") {
      operations.push({ type: "query", start: token.start });
    } else if (startsDefinition && operationTypes.includes(token.text)) {
      operations.push({ type: token.text, start: token.start, name: tokens[i + 1]?.kind === "name" ? tokens[i + 1].text : undefined });
    }
    if (token.kind === "mark") depth += Number("{(".includes(token.text)) - Number("})".includes(token.text));
  }
  return operations.findLast((operation) => operation.start <= cursor) ?? operations.at(0) ?? { type: "query" };
}
