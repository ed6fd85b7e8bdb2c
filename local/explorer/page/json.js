// Works on JSON as text. JSON.parse would round a large number, and drop the last zero of 3.50.

/**
 * @param {string} text Valid JSON.
 * @returns {string[]}
 */
function tokensOf(text) {
  return text.match(/"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]|[^\s{}[\]:,"]+/g) ?? [];
}

/** @type {(token: string | undefined) => boolean} */
const opens = (token) => token === "{" || token === "[";

/** @type {(token: string | undefined) => boolean} */
const closes = (token) => token === "}" || token === "]";

/**
 * @param {string} text
 * @returns {boolean}
 */
export function isJSON(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * @param {string} text Valid JSON.
 * @returns {{text: string, kind: string}[]} The pieces of the indented text. A kind is a class of the style sheet, or empty.
 */
export function indent(text) {
  const tokens = tokensOf(text);
  let depth = 0;
  const newLine = () => `\n${"  ".repeat(depth)}`;
  return tokens.map((token, i) => {
    if (opens(token)) {
      depth++;
      return { text: closes(tokens[i + 1]) ? token : token + newLine(), kind: "" };
    }
    if (closes(token)) {
      depth--;
      return { text: opens(tokens[i - 1]) ? token : newLine() + token, kind: "" };
    }
    if (token === ",") return { text: `,${newLine()}`, kind: "" };
    if (token === ":") return { text: ": ", kind: "" };
    if (tokens[i + 1] === ":") return { text: token, kind: "key" };
    return { text: token, kind: token.startsWith('"') ? "string" : "literal" };
  });
}

/**
 * @param {string} text A JSON object.
 * @param {string} name
 * @returns {string} The JSON of that member, or nothing if it is absent.
 */
export function memberOf(text, name) {
  const tokens = tokensOf(text);
  let depth = 0;
  let start = -1;
  for (const [i, token] of tokens.entries()) {
    if (depth === 1 && start >= 0 && (token === "," || token === "}")) return tokens.slice(start, i).join("");
    if (depth === 1 && token === ":" && tokens[i - 1] === JSON.stringify(name)) start = i + 1;
    depth += Number(opens(token)) - Number(closes(token));
  }
  return "";
}
