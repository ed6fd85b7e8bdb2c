import assert from "node:assert/strict";
import { test } from "node:test";

import openapiTS, { astToString } from "openapi-typescript";

import { askGraphQL, exported, roles, serveSampleSchemas, startDemo } from "./demo.js";
import { compile, graphQLTypes } from "./typescript.js";

const demo = await startDemo();
const sample = await serveSampleSchemas();

/**
 * @param {string} role
 * @returns {string} A comment that makes the next line compile only if it is right for the manager alone.
 */
function onlyManager(role) {
  return role === "manager" ? "" : "// @ts-expect-error";
}

const catalog = `
  query Catalog($where: product_bool_exp, $term: String!) {
    product(where: $where, order_by: {price: desc}) { id name price details care_guide { advice } tags { name } }
    product_aggregate { aggregate { count } }
    search_products(term: $term) { id name }
  }`;

for (const role of roles) {
  test(`GraphQL Code Generator's types for ${role} compile and fit a real answer`, async () => {
    const types = await graphQLTypes(exported("graphql", role), catalog);
    const variables = { where: { stock: { _gt: 0 } }, term: "mint" };
    const usage = `
      export const variables: CatalogQueryVariables = ${JSON.stringify(variables)};
      export const answer: CatalogQuery = ${JSON.stringify(await askGraphQL(demo, role, catalog, variables))};
      ${onlyManager(role)}
      export type Cost = Product["cost"];`;
    assert.deepEqual(compile(`graphql-${role}`, types + usage), []);
  });

  test(`openapi-typescript's types for ${role} compile and fit a real answer`, async () => {
    /** @param {string} path */
    const get = async (path) => (await fetch(demo.origin + path, { headers: demo.headers(role) })).json();
    const document = await get("/api/openapi");
    const served = await (await fetch(`${sample.origin}/api/openapi`, { headers: sample.headers(role) })).json();
    assert.deepEqual(JSON.parse(exported("openapi", role)).paths, served.paths);
    const path = Object.keys(document.paths).find((key) => key.endsWith("/product"));
    const usage = `
      type Page = paths[${JSON.stringify(path)}]["get"]["responses"][200]["content"]["application/json"];
      export const answer: Page = ${JSON.stringify(await get("/api/product?$first=3"))};
      ${onlyManager(role)}
      export type Cost = NonNullable<Page["value"]>[number]["cost"];`;
    assert.deepEqual(compile(`openapi-${role}`, astToString(await openapiTS(document)) + usage), []);
  });
}
