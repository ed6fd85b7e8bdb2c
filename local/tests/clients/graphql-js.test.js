import assert from "node:assert/strict";
import { test } from "node:test";

import { buildClientSchema, buildSchema, getIntrospectionQuery, lexicographicSortSchema, parse, printSchema, validate, validateSchema } from "graphql";

import { askGraphQL, exported, roles, serveSampleSchemas, startDemo } from "./demo.js";

const demo = await startDemo();
const sample = await serveSampleSchemas();

// The type makes the check fail when a new release of graphql-js adds an option.
/** @type {Required<import("graphql").IntrospectionOptions>} */
const everyOption = {
  descriptions: true,
  specifiedByUrl: true,
  directiveIsRepeatable: true,
  schemaDescription: true,
  inputValueDeprecation: true,
  experimentalDirectiveDeprecation: true,
  oneOf: true,
  typeDepth: 9,
};

/** @param {string} role */
async function clientSchema(role, server = demo) {
  return buildClientSchema(await askGraphQL(server, role, getIntrospectionQuery(everyOption)));
}

/** @param {import("graphql").GraphQLSchema} schema */
function canonical(schema) {
  return printSchema(lexicographicSortSchema(schema));
}

for (const role of roles) {
  test(`graphql-js builds a valid schema from introspection as ${role}`, async () => {
    const schema = await clientSchema(role);
    assert.deepEqual(validateSchema(schema), []);
    assert.deepEqual(validate(schema, parse("{ product(limit: 1) { name category { name } tags { name } } }")), []);
  });

  test(`the SDL exported for ${role} is valid and is the schema that introspection gives`, async () => {
    const schema = buildSchema(exported("graphql", role));
    assert.deepEqual(validateSchema(schema), []);
    assert.equal(canonical(schema), canonical(await clientSchema(role, sample)));
  });
}

test("a role's schema holds only what the role may use", async () => {
  const operations = {
    cost: "{ product { cost } }",
    purchases: "{ purchase { quantity } }",
    buy: "mutation { insert_purchase_one(object: {product_id: 1, quantity: 1}) { id } }",
    buyForAnother: 'mutation { insert_purchase_one(object: {product_id: 1, quantity: 1, customer: "x"}) { id } }',
  };
  /** @type {Record<string, string[]>} */
  const expected = { anonymous: [], authenticated: [], customer: ["purchases", "buy"], manager: Object.keys(operations) };
  for (const role of roles) {
    const schema = await clientSchema(role);
    const valid = Object.entries(operations)
      // graphql-js 16 finds no fault in a mutation when the schema has no mutations at all.
      .filter(([, text]) => schema.getMutationType() || !text.startsWith("mutation"))
      .filter(([, text]) => validate(schema, parse(text)).length === 0);
    assert.deepEqual(valid.map(([name]) => name), expected[role], role);
  }
});
