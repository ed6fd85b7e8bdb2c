// A role's GraphQL schema, as introspection describes it.

import { fetchDescription } from "./response.js";

/** @typedef {{kind: string, name: string | null, ofType?: TypeReference | null}} TypeReference */

/**
 * @typedef {object} Member A field, an argument, an input field or an enum's value.
 * @property {string} name
 * @property {string | null} [description]
 * @property {TypeReference} [type]
 * @property {Member[]} [args]
 */

/** @typedef {{name: string, kind: string, description: string | null, members: Member[]}} Type */

/**
 * @typedef {object} Schema
 * @property {Map<string, Type>} types
 * @property {Record<string, string | undefined>} roots The type of each kind of operation.
 * @property {Member[]} directives
 */

const introspection = `query Explorer {
  __schema {
    query: queryType { name } mutation: mutationType { name } subscription: subscriptionType { name }
    directives { name args { ...Input } }
    types {
      kind name description
      fields { name description args { ...Input } type { ...Reference } }
      inputFields { ...Input }
      enumValues { name description }
    }
  }
}
fragment Input on __InputValue { name description type { ...Reference } }
fragment Reference on __Type {
  kind name ofType { kind name ofType { kind name ofType { kind name ofType { kind name ofType { name } } } } }
}`;

/**
 * @param {string} url
 * @param {Record<string, string>} caller
 * @param {AbortSignal} signal
 * @returns {Promise<Schema>}
 */
export async function fetchSchema(url, caller, signal) {
  const headers = { ...caller, "Content-Type": "application/json" };
  const { data } = await fetchDescription(url, { method: "POST", headers, body: JSON.stringify({ query: introspection }), signal });
  const { types, directives, query, mutation, subscription } = data.__schema;
  const roots = { query: query?.name, mutation: mutation?.name, subscription: subscription?.name };
  /** @type {Schema} */
  const schema = { types: new Map(), directives, roots };
  for (const { name, kind, description, fields, inputFields, enumValues } of types) {
    if (!name.startsWith("__")) schema.types.set(name, { name, kind, description, members: fields ?? inputFields ?? enumValues ?? [] });
  }
  return schema;
}

/**
 * @param {TypeReference | null | undefined} reference
 * @returns {string} The name without its list brackets and exclamation marks.
 */
export function namedType(reference) {
  return reference ? (reference.name ?? namedType(reference.ofType)) : "";
}

/**
 * @param {TypeReference | null | undefined} reference
 * @returns {string} Such as [Int!]!.
 */
export function typeText(reference) {
  if (reference?.kind === "NON_NULL") return `${typeText(reference.ofType)}!`;
  if (reference?.kind === "LIST") return `[${typeText(reference.ofType)}]`;
  return reference?.name ?? "";
}
