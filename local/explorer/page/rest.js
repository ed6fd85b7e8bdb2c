// The REST pane: a form for each operation of the role's OpenAPI document.

import { withTypedHeaders } from "./caller.js";
import { create, element, messageOf, onRun, remember } from "./dom.js";
import { operationsOf, sampleOf, typeText } from "./openapi.js";
import { fetchDescription, ResponseView } from "./response.js";

/** @typedef {import("./openapi.js").Operation} Operation */

const picker = element("operation", HTMLSelectElement);
const inputs = element("inputs", HTMLElement);
const exchange = element("rest-exchange", HTMLElement);
const view = new ResponseView("rest");

/**
 * What was typed, by operation and input. It outlasts a change of role, even to one that lacks the operation.
 * @type {Map<string, string>}
 */
const typed = new Map();
/** @type {Operation[]} */
let operations = [];
let wanted = remember(picker);
let openapiPath = "";
/** @type {Record<string, string>} */
let caller = {};

/** @type {(operation: Operation) => string} */
const labelOf = (operation) => `${operation.method} ${operation.path}`;

/** @type {() => Operation | undefined} */
const chosen = () => operations.find((operation) => labelOf(operation) === picker.value);

/** @type {(operation: Operation, input: string) => string} */
const keyOf = (operation, input) => `${labelOf(operation)} ${input}`;

/** @type {(operation: Operation) => string} */
const bodyOf = (operation) => typed.get(keyOf(operation, "body")) ?? JSON.stringify(sampleOf(operation.body ?? {}), null, 2);

/**
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {string} key
 * @param {string} label
 * @param {string} hint
 * @returns {HTMLElement[]}
 */
function labelled(field, key, label, hint) {
  field.id = encodeURIComponent(key);
  field.spellcheck = false;
  field.setAttribute("aria-describedby", `${field.id}-hint`);
  field.addEventListener("input", () => typed.set(key, field.value));
  return [create("label", { htmlFor: field.id }, label), field, create("p", { id: `${field.id}-hint`, className: "hint" }, hint)];
}

/**
 * @param {Operation} operation
 * @returns {HTMLElement[]} The required parameters, the body, and then the optional parameters.
 */
function inputsOf(operation) {
  /** @type {(parameter: import("./openapi.js").Parameter) => HTMLElement[]} */
  const inputFor = ({ name, in: place, required, description, example, schema }) => {
    const key = keyOf(operation, `${place} ${name}`);
    const properties = { value: typed.get(key) ?? "", placeholder: String(example ?? ""), required };
    if (schema.type !== "array") return labelled(create("input", properties), key, name, description ?? typeText(schema));
    return labelled(create("textarea", { ...properties, rows: 2 }), key, name, `${description} One on each line.`);
  };
  const body = create("textarea", { rows: 8, value: bodyOf(operation) });
  if (operation.body) typed.set(keyOf(operation, "body"), body.value);
  return [
    ...operation.parameters.filter(({ required }) => required).flatMap(inputFor),
    ...(operation.body ? labelled(body, keyOf(operation, "body"), "Body", "JSON, sent as it is typed.") : []),
    ...operation.parameters.filter(({ required }) => !required).flatMap(inputFor),
  ];
}

/**
 * @param {string} title
 * @param {import("./openapi.js").Schema | undefined} schema
 * @param {string[]} [required]
 * @returns {HTMLElement[]}
 */
function describeMembers(title, schema, required = []) {
  const items = Object.entries(schema?.properties ?? {}).map(([name, member]) => create(
    "li",
    {},
    `${name}: `,
    create("span", { className: "key" }, typeText(member)),
    required.includes(name) ? ", required" : "",
    create("p", { className: "hint" }, member.description ?? ""),
  ));
  return items.length === 0 ? [] : [create("h3", {}, title), create("ul", {}, ...items)];
}

function showOperation() {
  const operation = chosen();
  element("operation-summary", HTMLElement).textContent = operation?.summary ?? "This role has no operations.";
  inputs.replaceChildren(...(operation ? inputsOf(operation) : []));
  element("rest-schema", HTMLElement).replaceChildren(
    ...describeMembers("Request body", operation?.body, operation?.body?.required),
    ...describeMembers("Response rows", operation?.row),
  );
}

/** @param {Operation[]} latest */
function offer(latest) {
  operations = latest;
  picker.replaceChildren(...[...new Set(operations.map(({ entity }) => entity))].map((entity) => {
    const labels = operations.filter((operation) => operation.entity === entity).map(labelOf);
    return create("optgroup", { label: entity }, ...labels.map((label) => new Option(label, label, false, label === wanted)));
  }));
  showOperation();
}

/**
 * @param {Operation} operation
 * @returns {{url: string, headers: Record<string, string>}}
 */
function requestFor(operation) {
  let path = operation.path;
  const query = [];
  const headers = { ...caller, ...(operation.body && { "Content-Type": "application/json" }) };
  for (const { name, in: place, required, schema } of operation.parameters) {
    const value = typed.get(keyOf(operation, `${place} ${name}`)) ?? "";
    if (value === "" && required) throw new Error(`${name} is required.`);
    if (value === "") continue;
    if (place === "path") path = path.replace(`{${name}}`, encodeURIComponent(value));
    if (place === "header") Object.assign(headers, { [name]: value });
    const values = schema.type === "array" ? value.split("\n").filter((line) => line.trim() !== "") : [value];
    const encodedName = encodeURIComponent(name).replace("%24", "$");
    if (place === "query") query.push(...values.map((item) => `${encodedName}=${encodeURIComponent(item)}`));
  }
  return { url: query.length > 0 ? `${path}?${query.join("&")}` : path, headers };
}

async function send() {
  const operation = chosen();
  if (!operation) return;
  try {
    const request = requestFor(operation);
    const headers = withTypedHeaders(request.headers, element("rest-headers", HTMLTextAreaElement).value);
    const response = await view.send(request.url, { method: operation.method, headers, body: operation.body && bodyOf(operation) });
    if (!response) return;
    exchange.textContent = [`${operation.method} ${response.url}`, "", ...[...response.headers].map((pair) => pair.join(": "))].join("\n");
  } catch (error) {
    view.show("Not sent", messageOf(error), true);
  }
}

onRun(element("rest-run", HTMLButtonElement), element("rest-pane", HTMLElement), send);
picker.addEventListener("change", () => {
  wanted = picker.value;
  showOperation();
});

/** @type {import("./main.js").Pane} */
export const restPane = {
  name: "rest",
  offered: (settings) => settings.openapiPath !== "",
  reset(settings, headers) {
    openapiPath = settings.openapiPath;
    caller = headers;
    view.clear();
    exchange.textContent = "";
    offer([]);
  },
  async describe(signal) {
    offer(operationsOf(await fetchDescription(openapiPath, { headers: caller, signal })));
  },
};
