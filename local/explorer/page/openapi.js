// Reads the parts of an OpenAPI document that the REST pane shows.

/**
 * @typedef {object} Schema
 * @property {string} [$ref]
 * @property {string} [type]
 * @property {string} [format]
 * @property {string} [description]
 * @property {boolean} [nullable]
 * @property {unknown} [example]
 * @property {unknown[]} [enum]
 * @property {string[]} [required]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema} [items]
 * @property {Schema[]} [oneOf]
 * @property {Schema[]} [allOf]
 */

/** @typedef {{name: string, in: string, required: boolean, description?: string, example?: unknown, schema: Schema}} Parameter */

/**
 * @typedef {object} Operation
 * @property {string} method
 * @property {string} path
 * @property {string} entity
 * @property {string} summary
 * @property {Parameter[]} parameters
 * @property {Schema} [body] Of one row, where a list of them would do too.
 * @property {Schema} [row] Of the rows in the response.
 */

const methods = ["get", "post", "put", "patch", "delete"];

/**
 * @param {any} description An OpenAPI document of Rowgate's.
 * @returns {Operation[]}
 */
export function operationsOf(description) {
  /** @type {(schema: Schema | undefined) => Schema | undefined} */
  const resolve = (schema) => {
    const first = schema?.oneOf?.[0] ?? schema;
    return first?.$ref ? description.components.schemas[nameOf(first.$ref)] : first;
  };
  /** @type {(message: any) => Schema | undefined} */
  const contentOf = (message) => resolve(message?.content?.["application/json"]?.schema);
  return Object.entries(description.paths).flatMap(([path, item]) =>
    methods.filter((method) => item[method]).map((method) => {
      const { tags, summary, description, parameters, requestBody, responses } = item[method];
      const answer = contentOf(responses[200] ?? responses[201]);
      return {
        method: method.toUpperCase(),
        path,
        entity: tags?.[0] ?? "",
        summary: [summary, description].filter(Boolean).join(". "),
        parameters: parameters ?? [],
        body: contentOf(requestBody),
        row: resolve(answer?.properties?.value?.items ?? answer?.properties?.value),
      };
    }));
}

/** @type {(reference: string) => string} */
const nameOf = (reference) => reference.slice(reference.lastIndexOf("/") + 1);

/**
 * @param {Schema} schema
 * @returns {string} Such as "list of tag", or "string or null".
 */
export function typeText(schema) {
  const inner = schema.allOf?.[0] ?? schema;
  let text = inner.format ?? inner.type ?? "any JSON";
  if (inner.$ref) text = nameOf(inner.$ref);
  if (inner.items) text = `list of ${typeText(inner.items)}`;
  if (inner.enum) text = inner.enum.filter((value) => value !== null).join(", ");
  return schema.nullable ? `${text} or null` : text;
}

/** @type {Record<string, unknown>} */
const blankValues = { integer: 1, int32: 1, int64: 1, number: 1, boolean: false, array: [], string: "", date: "2000-01-01" };

/**
 * @param {Schema} schema
 * @returns {unknown} A value to start from, which has only the members that are required.
 */
export function sampleOf(schema) {
  if (schema.example !== undefined) return schema.example;
  if (schema.enum) return schema.enum.find((value) => value !== null);
  if (schema.format === "uuid") return crypto.randomUUID?.() ?? "";
  if (schema.format === "date-time") return new Date().toISOString();
  const required = Object.entries(schema.properties ?? {}).filter(([name]) => schema.required?.includes(name));
  return blankValues[schema.format ?? ""] ?? blankValues[schema.type ?? ""] ??
    Object.fromEntries(required.map(([name, member]) => [name, sampleOf(member)]));
}
