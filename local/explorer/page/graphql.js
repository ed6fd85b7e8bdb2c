// The GraphQL pane.

import { withTypedHeaders } from "./caller.js";
import { element, messageOf, onRun, remember } from "./dom.js";
import { setQuery, suggestFrom } from "./editor.js";
import { showReference } from "./reference.js";
import { ResponseView } from "./response.js";
import { fetchSchema } from "./schema.js";
import { subscribe } from "./subscription.js";
import { operationAt } from "./syntax.js";

const query = element("query", HTMLTextAreaElement);
const variables = element("variables", HTMLTextAreaElement);
const typedHeaders = element("graphql-headers", HTMLTextAreaElement);
const button = element("graphql-run", HTMLButtonElement);
const view = new ResponseView("graphql");

let path = "";
/** @type {Record<string, string>} */
let caller = {};
/** @type {(() => void) | undefined} */
let stopSubscription;

/**
 * @param {string | undefined} operationName
 * @returns {string} The request's JSON, with the variables exactly as they were typed.
 */
function requestBody(operationName) {
  const typed = variables.value.trim() || "{}";
  try {
    JSON.parse(typed);
  } catch (error) {
    throw new Error(`Variables is not JSON: ${messageOf(error)}`, { cause: error });
  }
  return `{"query":${JSON.stringify(query.value)},"operationName":${JSON.stringify(operationName ?? null)},"variables":${typed}}`;
}

function run() {
  const operation = operationAt(query.value, query.selectionStart);
  const body = requestBody(operation.name);
  if (operation.type !== "subscription") {
    const headers = withTypedHeaders({ ...caller, "Content-Type": "application/json" }, typedHeaders.value);
    void view.send(path, { method: "POST", headers, body });
    return;
  }
  view.clear();
  stopSubscription = subscribe(path, withTypedHeaders(caller, typedHeaders.value), body, view, () => {
    stopSubscription = undefined;
    button.textContent = "Run";
  });
  button.textContent = "Stop";
}

onRun(button, element("graphql-pane", HTMLElement), () => {
  try {
    (stopSubscription ?? run)();
  } catch (error) {
    view.show("Not sent", messageOf(error), true);
  }
});
setQuery(remember(query) ?? "");
variables.value = remember(variables) ?? "";

/** @type {import("./main.js").Pane} */
export const graphqlPane = {
  name: "graphql",
  offered: (settings) => settings.graphqlPath !== "",
  reset(settings, headers) {
    path = settings.graphqlPath;
    caller = headers;
    stopSubscription?.();
    view.clear();
    suggestFrom(undefined);
    showReference(undefined);
    if (query.value === "") setQuery(settings.query);
  },
  async describe(signal) {
    const schema = await fetchSchema(path, caller, signal);
    suggestFrom(schema);
    showReference(schema);
  },
};
