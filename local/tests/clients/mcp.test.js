// The official TypeScript SDK against the demo. It checks each result against its tool's schema.

import assert from "node:assert/strict";
import { test } from "node:test";

import { discoverOAuthProtectedResourceMetadata } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

import { startDemo } from "./demo.js";

const demo = await startDemo();
const endpoint = new URL("/mcp", demo.origin);

/**
 * @param {import("node:test").TestContext} t
 * @param {string} role
 */
async function connect(t, role) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StreamableHTTPClientTransport(endpoint, { requestInit: { headers: demo.headers(role) } }));
  t.after(() => client.close());
  const { tools } = await client.listTools();
  /** @type {(name: string, values: Record<string, unknown>) => Promise<any>} */
  const call = async (name, values) => {
    const result = /** @type {any} */ (await client.callTool({ name, arguments: values }));
    return result.structuredContent ?? JSON.parse(result.content[0].text);
  };
  return { names: tools.map((tool) => tool.name), call };
}

test("a caller without a token gets the tools that read", async (t) => {
  const { names, call } = await connect(t, "anonymous");
  assert.deepEqual(names, ["aggregate_records", "describe_entities", "execute_entity", "quote_delivery", "read_records"]);
  assert.doesNotMatch(JSON.stringify(await call("describe_entities", {})), /"cost"|"restock"/);
  assert.equal((await call("read_records", { entity: "product", select: "cost" })).error.type, "PermissionDenied");
});

test("a manager reads, aggregates, writes and calls", async (t) => {
  const { call } = await connect(t, "manager");
  const asked = { entity: "product", select: "name", orderby: ["id"], first: 1 };
  const first = await call("read_records", asked);
  assert.deepEqual((await call("read_records", { ...asked, after: first.result.after })).result.value, [{ name: "Peppermint" }]);

  const counted = { entity: "product", function: "count" };
  assert.deepEqual((await call("aggregate_records", counted)).result, [{ count: 8 }]);
  assert.equal((await call("aggregate_records", { ...counted, groupby: ["category_id"], first: 1 })).result.hasNextPage, true);

  const [{ id }] = (await call("create_record", { entity: "tag", data: { name: "indoor" } })).result.value;
  assert.deepEqual((await call("update_record", { entity: "tag", keys: { id }, fields: { name: "shade" } })).result, { id, name: "shade" });
  assert.equal((await call("delete_record", { entity: "tag", keys: { id } })).keyDetails, `id=${id}`);
  assert.equal((await call("execute_entity", { entity: "restock", parameters: { product_id: 7, quantity: 1 } })).status, "success");
});

test("the issuer is discovered", async () => {
  const metadata = await discoverOAuthProtectedResourceMetadata(endpoint);
  assert.deepEqual([metadata.resource, metadata.authorization_servers], [endpoint.href, ["https://issuer.example"]]);
});
