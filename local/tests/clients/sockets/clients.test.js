// The real clients of both protocols. TestSocketClients in local/tests/lambda runs this file against `rowgate serve`'s
// server, and against the packaged function behind the stand-in for API Gateway.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";

import { ApolloClient, gql, InMemoryCache } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { WebSocketLink } from "@apollo/client/link/ws";
import { createClient } from "graphql-ws";
import { SubscriptionClient } from "subscriptions-transport-ws";
import WebSocket from "ws";

const url = process.env.ROWGATE_SOCKET_URL ?? assert.fail("run go test ./local/tests/lambda -run TestSocketClients");

Object.assign(globalThis, { WebSocket }); // Apollo names it, and Node 20 has none

/** @typedef {import("node:test").TestContext} Context */

/** @param {number} seconds */
function asManager(seconds = 3600) {
  const encode = (/** @type {object} */ part) => Buffer.from(JSON.stringify(part)).toString("base64url");
  const exp = Math.ceil(Date.now() / 1000) + seconds;
  const claims = { iss: "https://issuer.example", aud: "rowgate", sub: "m", roles: ["manager"], exp };
  const signed = `${encode({ alg: "HS256" })}.${encode(claims)}`;
  const signature = createHmac("sha256", process.env.JWT_SECRET ?? "").update(signed).digest("base64url");
  return { headers: { Authorization: `Bearer ${signed}.${signature}`, "X-Hasura-Role": "manager" } };
}

/**
 * @param {Context} t
 * @param {Partial<import("graphql-ws").ClientOptions>} [options]
 */
function modern(t, options) {
  const client = createClient({ url, webSocketImpl: WebSocket, connectionParams: asManager(), ...options });
  t.after(() => client.dispose());
  return client;
}

/**
 * @param {Context} t
 * @param {import("subscriptions-transport-ws").ClientOptions} [options]
 */
function legacy(t, options) {
  const client = new SubscriptionClient(url, { connectionParams: asManager(), ...options }, WebSocket);
  client.onError(() => {});
  t.after(() => client.close());
  return client;
}

/**
 * @param {{ subscribe: (observer: any) => unknown }} observable
 * @returns {() => Promise<any>} A function that gives each result in turn, and throws an error.
 */
function results(observable) {
  /** @type {ReadableStreamDefaultReader<any>} */
  const reader = new ReadableStream({
    start(queue) {
      observable.subscribe({ next: queue.enqueue.bind(queue), error: queue.error.bind(queue) });
    },
  }).getReader();
  return async () => (await reader.read()).value;
}

/** @param {number} id */
const watchPage = (id) => `subscription { page_by_pk(id: ${id}) { id body } }`;

/**
 * @param {number} id
 * @param {string} body
 */
const writePage = (id, body) =>
  `mutation { insert_page_one(object: {id: ${id}, body: "${body}"}, on_conflict: {constraint: page_pkey, update_columns: [body]}) { id } }`;

/**
 * @param {import("graphql-ws").Client} client
 * @param {string} query
 */
async function run(client, query) {
  const all = [];
  for await (const result of client.iterate({ query })) all.push(result);
  return all;
}

test("graphql-ws follows a live query and a stream, and mutates", async (t) => {
  const client = modern(t);
  const live = client.iterate({ query: watchPage(1) });
  const stream = client.iterate({ query: "subscription { page_stream(batch_size: 5, cursor: {initial_value: {id: 0}}) { id } }" });
  assert.deepEqual((await live.next()).value, { data: { page_by_pk: null } });
  assert.deepEqual(await run(client, writePage(1, "a")), [{ data: { insert_page_one: { id: 1 } } }]);
  assert.deepEqual((await live.next()).value, { data: { page_by_pk: { id: 1, body: "a" } } });
  assert.deepEqual((await stream.next()).value, { data: { page_stream: [{ id: 1 }] } });
  await Promise.all([live.return?.(), stream.return?.()]);
});

test("graphql-ws is told of a bad token once, and does not reconnect", async (t) => {
  let connections = 0;
  const client = modern(t, { connectionParams: { Authorization: "Bearer junk" }, on: { opened: () => void connections++ } });
  await assert.rejects(run(client, watchPage(1)), (/** @type {any} */ errors) => errors[0].extensions.code === "invalid-jwt");
  assert.equal(connections, 1);
});

test("graphql-ws goes on with a new token when its own expires", async (t) => {
  let tokens = 0;
  const client = modern(t, { connectionParams: () => asManager(++tokens === 1 ? 6 : 3600), retryWait: async () => {} });
  const live = client.iterate({ query: watchPage(2) });
  while (tokens < 2) await live.next();
  await run(client, writePage(2, "b"));
  while ((await live.next()).value.data.page_by_pk === null);
  await live.return?.();
});

test("subscriptions-transport-ws follows a live query, and mutates", async (t) => {
  const client = legacy(t);
  const next = results(client.request({ query: watchPage(3) }));
  assert.deepEqual(await next(), { data: { page_by_pk: null } });
  assert.deepEqual(await results(client.request({ query: writePage(3, "c") }))(), { data: { insert_page_one: { id: 3 } } });
  assert.deepEqual(await next(), { data: { page_by_pk: { id: 3, body: "c" } } });
  await assert.rejects(results(client.request({ query: "subscription { absent }" }))(), { message: /'absent' not found/ });
});

test("subscriptions-transport-ws is told of a bad token", async (t) => {
  const connectionParams = { Authorization: "Bearer junk" };
  const refusal = await new Promise((connectionCallback) => legacy(t, { connectionParams, connectionCallback }));
  assert.match(refusal, /JWT/);
});

/** @type {[string, number, (t: Context) => import("@apollo/client").ApolloLink][]} */
const links = [
  ["GraphQLWsLink", 4, (t) => new GraphQLWsLink(modern(t))],
  ["WebSocketLink", 5, (t) => new WebSocketLink(legacy(t))],
];

for (const [name, id, link] of links) {
  test(`Apollo subscribes and mutates through ${name}`, async (t) => {
    const apollo = new ApolloClient({ link: link(t), cache: new InMemoryCache() });
    const next = results(apollo.subscribe({ query: gql(watchPage(id)) }));
    assert.equal((await next()).data.page_by_pk, null);
    await apollo.mutate({ mutation: gql(writePage(id, name)) });
    assert.deepEqual((await next()).data.page_by_pk, { __typename: "page", id, body: name });
    const { error } = await results(apollo.subscribe({ query: gql("subscription { absent }") }))();
    assert.match((error.cause ?? error).message, /'absent' not found/); // the older client throws a plain object, which Apollo wraps
    apollo.stop();
  });
}
