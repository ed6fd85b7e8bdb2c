// Works out what may be typed at a place in a GraphQL document.

import { namedType } from "./schema.js";
import { isSignificant, operationTypes, tokenize } from "./syntax.js";

/** @typedef {import("./schema.js").Schema} Schema */
/** @typedef {import("./schema.js").Member} Member */

/**
 * @typedef {object} Scope What one pair of brackets holds.
 * @property {"document" | "variables" | "selection" | "inputs" | "list"} kind Inputs are arguments, or an input object's fields.
 * @property {Member[]} members The names that may be typed in it.
 * @property {string} [type] In a selection, the type whose fields these are.
 * @property {string} [next] The type of the selection or value that comes next.
 * @property {Member[]} [args] The arguments of the last field or directive.
 */

/** @type {(...names: string[]) => Member[]} */
const named = (...names) => names.map((name) => ({ name }));

/** @type {(schema: Schema, type: string | undefined) => Member[]} */
const membersOf = (schema, type) => schema.types.get(type ?? "")?.members ?? [];

/** @type {(members: Member[], name: string) => Member | undefined} */
const find = (members, name) => members.find((member) => member.name === name);

/**
 * @param {Schema} schema
 * @param {Scope} outer
 * @param {string} bracket
 * @returns {Scope}
 */
function open(schema, outer, bracket) {
  const type = outer.kind === "document" ? (outer.next ?? schema.roots.query) : outer.next;
  if (outer.kind === "variables" || (outer.kind === "document" && bracket === "(")) return { kind: "variables", members: [] };
  if (bracket === "(") return { kind: "inputs", members: outer.args ?? [] };
  if (outer.kind !== "list") outer.next = undefined;
  if (bracket === "[") return { kind: "list", members: [], next: type };
  if (outer.kind === "inputs" || outer.kind === "list") return { kind: "inputs", members: membersOf(schema, type) };
  return { kind: "selection", type, members: [...membersOf(schema, type), ...named("__typename")] };
}

/**
 * Notes what a token that is not a bracket says about the ones after it.
 * @param {Schema} schema
 * @param {Scope} scope
 * @param {string} token
 * @param {string} previous
 */
function advance(schema, scope, token, previous) {
  if (scope.kind === "inputs") {
    scope.next = token === ":" ? namedType(find(scope.members, previous)?.type) : undefined;
  } else if (scope.kind === "list" || token === "@") {
    return;
  } else if (previous === "@") {
    scope.args = find(schema.directives, token)?.args;
  } else if (previous === "on" && schema.types.has(token)) {
    scope.next = token;
  } else if (scope.kind === "document") {
    scope.next ??= operationTypes.includes(token) ? schema.roots[token] : undefined;
  } else {
    const field = find(scope.members, token);
    scope.next = token === "..." ? scope.type : namedType(field?.type);
    scope.args = field?.args;
  }
}

/**
 * @param {Schema} schema
 * @param {string} before The document up to the start of the word that is being typed.
 * @returns {Member[]}
 */
export function suggestionsAfter(schema, before) {
  const tokens = tokenize(`${before}_`);
  if (tokens.pop()?.kind !== "name") return []; // in a string, a comment or a variable
  /** @type {Scope[]} */
  const outer = [];
  /** @type {Scope} */
  let scope = { kind: "document", members: named(...operationTypes.filter((type) => schema.roots[type]), "fragment") };
  let previous = "";
  for (const { text } of tokens.filter(isSignificant)) {
    if (["{", "(", "["].includes(text)) {
      outer.push(scope);
      scope = open(schema, scope, text);
    } else if (["}", ")", "]"].includes(text)) {
      scope = outer.pop() ?? scope;
    } else {
      advance(schema, scope, text, previous);
    }
    previous = text;
  }
  const types = [...schema.types.values()];
  if (previous === "@") return schema.directives;
  if (scope.kind === "variables") return types.filter((type) => type.kind !== "OBJECT");
  if (previous === "on") return types.filter((type) => type.kind === "OBJECT");
  if (scope.kind === "list" || (scope.kind === "inputs" && previous === ":")) {
    if (scope.next === "Boolean") return named("true", "false");
    return schema.types.get(scope.next ?? "")?.kind === "ENUM" ? membersOf(schema, scope.next) : [];
  }
  return scope.kind === "document" && scope.next ? [] : scope.members;
}
