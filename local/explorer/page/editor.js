// The query editor: a plain text area with colours and suggestions. Tab always leaves it.

import { create, element } from "./dom.js";
import { typeText } from "./schema.js";
import { suggestionsAfter } from "./suggest.js";
import { operationTypes, tokenize } from "./syntax.js";

const field = element("query", HTMLTextAreaElement);
const coloured = element("coloured", HTMLPreElement);
const list = element("suggestions", HTMLUListElement);
const mostSuggestions = 100;

/** @type {import("./schema.js").Schema | undefined} */
let schema;
/** @type {string[]} */
let offered = [];
let chosen = 0;

/** @param {import("./schema.js").Schema | undefined} latest */
export function suggestFrom(latest) {
  schema = latest;
}

/** @param {string} text */
export function setQuery(text) {
  field.value = text;
  colour();
}

function colour() {
  const tokens = tokenize(field.value);
  const pieces = tokens.map(({ kind, text }, i) => {
    if (kind !== "name") return create("span", { className: kind }, text);
    if (tokens[i + 1]?.text === ":") return create("span", { className: "key" }, text);
    return [...operationTypes, "fragment"].includes(text) ? create("span", { className: "keyword" }, text) : text;
  });
  coloured.replaceChildren(...pieces, "\n");
}

/** @returns {string} The part of a name that is just before the cursor. */
function typedWord() {
  return /\w*$/.exec(field.value.slice(0, field.selectionStart).split("\n").at(-1) ?? "")?.[0] ?? "";
}

/** @param {string} text Replaces the selection. */
function insert(text) {
  // It is deprecated, but nothing else keeps the browser's undo history.
  document.execCommand("insertText", false, text);
}

function hideSuggestions() {
  list.hidden = true;
  field.removeAttribute("aria-activedescendant");
}

/** @param {number} index */
function choose(index) {
  chosen = (index + offered.length) % offered.length;
  [...list.children].forEach((item, i) => item.setAttribute("aria-selected", String(i === chosen)));
  field.setAttribute("aria-activedescendant", list.children[chosen].id);
  list.children[chosen].scrollIntoView({ block: "nearest" });
}

/** @param {string} name */
function accept(name) {
  field.selectionStart -= typedWord().length;
  insert(name);
  hideSuggestions();
}

/** @param {string} before The text above and to the left of where the list goes. */
function placeSuggestions(before) {
  const marker = create("span", {}, "x");
  coloured.replaceChildren(before, marker, field.value.slice(before.length));
  list.style.top = `${marker.offsetTop + marker.offsetHeight + 2}px`;
  list.style.left = `${Math.max(0, Math.min(marker.offsetLeft, field.offsetWidth - list.offsetWidth))}px`;
  colour();
}

function showSuggestions() {
  const word = typedWord();
  const before = field.value.slice(0, field.selectionStart - word.length);
  /** @type {(name: string) => number} */
  const distance = (name) => name.length + (name.startsWith(word) ? 0 : 1000);
  const matches = (schema ? suggestionsAfter(schema, before) : [])
    .filter(({ name }) => name.toLowerCase().includes(word.toLowerCase()))
    .sort((a, b) => (word === "" ? 0 : distance(a.name) - distance(b.name)))
    .slice(0, mostSuggestions);
  offered = matches.map(({ name }) => name);
  // After a whole name, Enter must start a new line.
  if (offered.length === 0 || offered.includes(word)) {
    hideSuggestions();
    return;
  }
  list.replaceChildren(...matches.map(({ name, type }, i) => create(
    "li",
    { id: `suggestion-${i}`, role: "option", onclick: () => accept(name) },
    `${name} `,
    create("span", { className: "comment" }, typeText(type)),
  )));
  list.hidden = false;
  placeSuggestions(before);
  choose(0);
}

function insertIndentedLine() {
  const line = field.value.slice(0, field.selectionStart).split("\n").at(-1) ?? "";
  insert(`\n${/^ */.exec(line)?.[0]}${/[{([]\s*$/.test(line) ? "  " : ""}`);
}

/**
 * @param {KeyboardEvent} event
 * @returns {(() => void) | undefined} What the editor does in place of the browser.
 */
function actionFor(event) {
  if (event.ctrlKey && event.key === " ") return showSuggestions;
  if (event.ctrlKey || event.metaKey || event.isComposing) return undefined;
  if (list.hidden) return event.key === "Enter" ? insertIndentedLine : undefined;
  return {
    ArrowDown: () => choose(chosen + 1),
    ArrowUp: () => choose(chosen - 1),
    Enter: () => accept(offered[chosen]),
    Escape: hideSuggestions,
  }[event.key];
}

field.addEventListener("keydown", (event) => {
  const action = actionFor(event);
  if (action) {
    event.preventDefault();
    action();
  } else {
    hideSuggestions();
  }
});
field.addEventListener("input", (event) => {
  colour();
  if (event instanceof InputEvent && /^\w$/.test(event.data ?? "")) showSuggestions();
});
field.addEventListener("blur", hideSuggestions);
field.addEventListener("click", hideSuggestions);
list.addEventListener("mousedown", (event) => event.preventDefault()); // the editor keeps the focus
