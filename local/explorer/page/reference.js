// The browsable reference of a GraphQL schema.

import { create, element } from "./dom.js";
import { namedType, typeText } from "./schema.js";

/** @typedef {import("./schema.js").Member} Member */

const view = element("schema", HTMLElement);
const search = element("schema-search", HTMLInputElement);
const back = element("schema-back", HTMLButtonElement);
const mostMatches = 100;

/** @type {import("./schema.js").Schema | undefined} */
let schema;
/**
 * The types that were opened, ending with the one that is shown.
 * @type {string[]}
 */
let trail = [];

/** @param {import("./schema.js").Schema | undefined} latest */
export function showReference(latest) {
  schema = latest;
  if (latest) trail = trail.filter((name) => latest.types.has(name));
  draw();
}

/** @param {string[]} next */
function navigate(next) {
  trail = next;
  search.value = "";
  draw();
  view.querySelector("h3")?.focus(); // the button that had the focus is gone
}

/** @type {(name: string, text?: string) => HTMLElement} */
const link = (name, text = name) => create("button", { type: "button", onclick: () => navigate([...trail, name]) }, text);

/** @type {(text: string | null | undefined) => HTMLElement} */
const hint = (text) => create("p", { className: "hint" }, text ?? "");

/**
 * @param {Member} member
 * @returns {HTMLElement}
 */
function describe({ name, type, description, args }) {
  const item = create("li", {}, name);
  if (type) item.append(": ", link(namedType(type), typeText(type)));
  item.append(hint(description));
  if (args?.length) item.append(create("ul", {}, ...args.map(describe)));
  return item;
}

/**
 * @param {string} title
 * @param {string | null} description
 * @param {HTMLElement[]} items
 */
function show(title, description, items) {
  view.replaceChildren(create("h3", { tabIndex: -1 }, title), hint(description), create("ul", {}, ...items));
}

function draw() {
  back.disabled = trail.length === 0;
  const wanted = search.value.trim().toLowerCase();
  const opened = schema?.types.get(trail.at(-1) ?? "");
  if (!schema) {
    view.replaceChildren();
  } else if (wanted !== "") {
    const matches = [...schema.types.values()]
      .flatMap((type) => [
        { type, name: type.name, path: type.name },
        ...type.members.map(({ name }) => ({ type, name, path: `${type.name}.${name}` })),
      ])
      .filter(({ name }) => name.toLowerCase().includes(wanted));
    const count = matches.length > mostMatches ? `The first ${mostMatches} of ${matches.length}` : `${matches.length} found`;
    show("Search", count, matches.slice(0, mostMatches).map(({ type, path }) => create("li", {}, link(type.name, path))));
  } else if (opened) {
    show(opened.name, opened.description, opened.members.map(describe));
  } else {
    const roots = Object.entries(schema.roots).flatMap(([kind, name]) => (name ? create("li", {}, `${kind}: `, link(name)) : []));
    show("Operations", null, roots);
  }
}

search.addEventListener("input", draw);
back.addEventListener("click", () => navigate(trail.slice(0, -1)));
