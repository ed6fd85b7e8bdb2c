// Drives the explorer in Chromium. Set ROWGATE_SCREENSHOTS to a folder to keep a picture of each test's last state.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";

import { launch, skip } from "./browser.js";
import { askGraphQL, startDemo } from "./demo.js";

/** @typedef {import("playwright-core").Page} Page */

const demo = await startDemo();
const browser = await launch();
after(() => browser?.close());

/**
 * Opens the page. The test fails if a script does, or if the page asks another host for anything.
 * @param {import("node:test").TestContext} t
 * @param {number} [width]
 * @returns {Promise<Page>}
 */
async function open(t, width = 1280) {
  assert.ok(browser);
  const page = await browser.newPage({ viewport: { width, height: 760 } });
  /** @type {string[]} */
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(demo.origin) || problems.push(`the page asked for ${request.url()}`));
  t.after(async () => {
    const folder = process.env.ROWGATE_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${t.name.replaceAll(/\W+/g, "-")}.png`), fullPage: true });
    await page.close();
    assert.deepEqual(problems, []);
  });
  await page.goto(demo.origin);
  await schemaLoaded(page);
  return page;
}

/** @type {(page: Page) => Promise<void>} */
const schemaLoaded = (page) => page.locator("#schema h3").waitFor();

/** @type {(page: Page, label: string) => import("playwright-core").Locator} */
const field = (page, label) => page.getByLabel(label, { exact: true }).filter({ visible: true });

/**
 * @param {Page} page
 * @param {string} expected
 * @returns {Promise<string>} The response as it is shown, once that has the expected text.
 */
function response(page, expected) {
  return page.locator(".response", { hasText: expected }).filter({ visible: true }).innerText();
}

/**
 * @param {Page} page
 * @param {string} query
 * @param {string} expected
 */
async function runQuery(page, query, expected) {
  await field(page, "Query").fill(query);
  await page.getByRole("button", { name: "Run" }).click();
  return response(page, expected);
}

/**
 * @param {Page} page
 * @param {string} operation
 */
async function chooseOperation(page, operation) {
  await page.getByRole("link", { name: "REST" }).click();
  await field(page, "Operation").selectOption(operation);
}

test("the first query runs as it stands", { skip }, async (t) => {
  const page = await open(t);
  await page.getByRole("button", { name: "Run" }).click();
  assert.match(await response(page, "Herbs"), /"name": "Houseplants"/);
});

test("a subscription shows each new result", { skip }, async (t) => {
  const page = await open(t);
  await runQuery(page, "subscription { tag { name } }", "edible");
  await askGraphQL(demo, "manager", 'mutation { insert_tag_one(object: {name: "just in"}) { id } }');
  await response(page, "just in");
  await page.getByRole("button", { name: "Stop" }).click();
});

test("the role picker changes the rows and the schema", { skip }, async (t) => {
  const page = await open(t);
  await field(page, "Role").selectOption("manager");
  assert.match(await runQuery(page, "{ purchase { customer } }", "customer-2"), /customer-1/);
  await field(page, "Role").selectOption("customer");
  assert.equal(await page.locator("#graphql-response").innerText(), "");
  const query = "{\n  purchase(order_by: {id: asc}) {\n    customer\n    quantity\n    product { name price }\n  }\n}";
  assert.doesNotMatch(await runQuery(page, query, "customer-1"), /customer-2/);
  await page.getByRole("button", { name: "mutation_root" }).click();
  assert.match(await page.locator("#schema").innerText(), /insert_purchase_one/);
  assert.doesNotMatch(await page.locator("#schema").innerText(), /insert_product_one/);
});

test("a reload keeps the role and the query, and nothing keeps a token", { skip }, async (t) => {
  const page = await open(t);
  await field(page, "Role").selectOption("authenticated");
  assert.ok(await page.locator("#notice").isHidden(), "the demo has a token for each role");
  await field(page, "Token").fill(` Bearer ${demo.token("customer")} `);
  await field(page, "Headers").fill(`Authorization: Bearer ${demo.token("manager")}\nx-hasura-role: manager`);
  await runQuery(page, "{ product { cost } }", '"cost"');
  assert.doesNotMatch(await page.evaluate(() => JSON.stringify([window.localStorage, window.sessionStorage])), /eyJ/);
  await page.reload();
  await schemaLoaded(page);
  assert.equal(await field(page, "Role").inputValue(), "authenticated");
  assert.equal(await field(page, "Query").inputValue(), "{ product { cost } }");
  assert.equal(await field(page, "Headers").inputValue(), "");
});

test("every digit is sent and shown", { skip }, async (t) => {
  const page = await open(t);
  await field(page, "Role").selectOption("manager");
  await field(page, "Variables").fill('{"details": {"serial": 9007199254740993}}');
  const mutation = "mutation ($details: jsonb) { update_product_by_pk(pk_columns: {id: 1}, _set: {details: $details}) { details price } }";
  assert.match(await runQuery(page, mutation, "details"), /"serial": 9007199254740993\n[^]*"price": 3\.50\n/);

  await chooseOperation(page, "PATCH /api/product/id/{id}");
  await field(page, "id").fill("1");
  await field(page, "Body").fill('{"details": {"serial": 9007199254740995}}');
  await page.getByRole("button", { name: "Send" }).click();
  assert.match(await response(page, "serial"), /"serial": 9007199254740995\n/);
});

test("a double click writes once", { skip }, async (t) => {
  const page = await open(t);
  const count = async () => (await askGraphQL(demo, "customer", "{ purchase { id } }")).purchase.length;
  const before = await count();
  await field(page, "Role").selectOption("customer");
  await field(page, "Query").fill("mutation { insert_purchase_one(object: {product_id: 2, quantity: 1}) { id } }");
  await page.getByRole("button", { name: "Run" }).hover();
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount });
    await page.mouse.up({ clickCount });
    await response(page, "insert_purchase_one");
  }
  assert.equal(await count(), before + 1);
});

test("a query can be written and run by keyboard, and Tab leaves the editor", { skip }, async (t) => {
  const page = await open(t);
  await field(page, "Query").fill("query Other { __typename }\n");
  for (const typed of ["query Mine { prod", "(wher", ": {_or: [{pric", ": {_lt: 4}}]}, order_b", ": {name: de", "}) { categor", " { nam"]) {
    await page.keyboard.type(typed);
    await page.keyboard.press("Enter");
  }
  await page.keyboard.type(" } } }");
  const written = "query Mine { product(where: {_or: [{price: {_lt: 4}}]}, order_by: {name: desc}) { category { name } } }";
  assert.equal((await field(page, "Query").inputValue()).split("\n")[1], written);
  await page.keyboard.press("Control+Enter");
  await response(page, "Herbs");
  for (const next of ["variables", "graphql-headers", "graphql-response", "schema-search"]) {
    await page.keyboard.press("Tab");
    assert.equal(await page.evaluate(() => window.document.activeElement?.id), next);
  }
  await page.keyboard.type("product_by_pk");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  assert.equal(await page.evaluate(() => window.document.activeElement?.textContent), "query_root");
});

test("both panes fit a narrow window", { skip }, async (t) => {
  const page = await open(t, 390);
  await runQuery(page, "{ category { name } }", "Herbs");
  for (const tab of ["REST", "GraphQL"]) {
    await page.getByRole("link", { name: tab }).click();
    const box = await field(page, `${tab} response`).boundingBox();
    assert.ok(box && box.width > 340, `the response is ${box?.width} px wide`);
    assert.equal(await page.evaluate(() => window.document.documentElement.scrollWidth), 390);
  }
});

test("REST keeps what was typed when the role changes, and drops the rows", { skip }, async (t) => {
  const page = await open(t);
  await field(page, "Role").selectOption("manager");
  await chooseOperation(page, "GET /api/purchase");
  await field(page, "$select").fill("customer");
  await page.keyboard.press("Enter");
  assert.doesNotMatch(await response(page, "customer-2"), /quantity/);

  await field(page, "Role").selectOption("anonymous");
  await field(page, "$select").waitFor();
  assert.equal(await page.locator("#rest-response").innerText(), "");
  assert.doesNotMatch(await field(page, "Operation").innerHTML(), /purchase/);

  await field(page, "Role").selectOption("customer");
  assert.equal(await field(page, "$select").inputValue(), "customer");
  await page.getByRole("button", { name: "Send" }).click();
  assert.doesNotMatch(await response(page, "customer-1"), /customer-2/);
});

test("the prefilled search is accepted, and a refused token is explained", { skip }, async (t) => {
  const page = await open(t);
  await chooseOperation(page, "POST /api/product/request");
  await page.getByRole("button", { name: "Send" }).click();
  await response(page, "Basil");
  await field(page, "Role").selectOption("customer");
  await field(page, "Token").fill(`${demo.token("customer")}x`);
  await page.keyboard.press("Enter");
  assert.match(await page.locator("#notice", { hasText: "could not be read" }).innerText(), /token/);
});

test("the page follows a reload of the config", { skip }, async (t) => {
  const page = await open(t);
  await chooseOperation(page, "GET /api/tag");
  await page.route("**/settings.json", async (route) => {
    const settings = await (await route.fetch()).json();
    await route.fulfill({ json: { ...settings, version: "next", roles: [...settings.roles, "auditor"] } });
  });
  await page.waitForResponse("**/api/openapi");
  assert.match(await field(page, "Role").innerText(), /auditor/);
  await page.unrouteAll({ behavior: "ignoreErrors" });
});
