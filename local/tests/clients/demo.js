// Starts `rowgate demo` for a test file, and runs the CLI's other commands.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../../..", import.meta.url));

/** A folder for this test file, removed when the process ends. */
export const scratch = mkdtempSync(join(tmpdir(), "rowgate-clients-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const cli = process.env.ROWGATE_CLI ?? join(scratch, "rowgate");
if (!process.env.ROWGATE_CLI) execFileSync("go", ["build", "-o", cli, "./local/rowgate"], { cwd: root });

export const roles = ["anonymous", "authenticated", "customer", "manager"];

/**
 * @param {"openapi" | "graphql"} format
 * @param {string} role
 * @returns {string} What `rowgate export` prints for the sample.
 */
export function exported(format, role) {
  const bundle = join(root, "config", "bundle.json");
  return execFileSync(cli, ["export", format, "--bundle", bundle, "--role", role], { encoding: "utf8", maxBuffer: 1 << 26 });
}

/**
 * @typedef {object} Demo
 * @property {string} origin
 * @property {(role: string) => string} token
 * @property {(role: string) => Record<string, string>} headers
 */

/**
 * @param {...string} flags
 * @returns {Promise<Demo>} A demo that stops after the file's tests.
 */
export async function startDemo(...flags) {
  const child = spawn(cli, ["demo", "--addr", "127.0.0.1:0", "--quiet", ...flags], { stdio: ["ignore", "pipe", "pipe"] });
  const closed = once(child, "close");
  after(async () => {
    child.kill("SIGTERM");
    await closed;
  });
  let problems = "";
  child.stderr.on("data", (chunk) => (problems += chunk));
  let tour = "";
  for await (const line of createInterface({ input: child.stdout })) {
    tour += `${line}\n`;
    if (line.startsWith("Ctrl-C")) break;
  }
  child.stdout.resume();

  /** @param {RegExp} pattern */
  const printed = (pattern) => {
    const match = pattern.exec(tour);
    if (!match) throw new Error(`the demo did not print ${pattern}:\n${tour}${problems}`);
    return match[1];
  };
  /** @type {Demo["token"]} */
  const token = (role) => printed(role === "manager" ? /^MANAGER=(\S+)/m : /^CUSTOMER=(\S+)/m);
  return {
    origin: printed(/The demo is at (\S+)/),
    token,
    headers: (role) => ({ "X-MS-API-ROLE": role, ...(role !== "anonymous" && { Authorization: `Bearer ${token(role)}` }) }),
  };
}

/**
 * Serves the bundle that `exported` reads, which lacks the demo's optional features. It has no database, so it gives only schemas.
 * @returns {Promise<Demo>}
 */
export async function serveSampleSchemas() {
  const env = { ...process.env, DATABASE_URL: "postgres://127.0.0.1:1/none", JWT_SECRET: "a secret for tests that is long enough" };
  const flags = ["--bundle", join(root, "config", "bundle.json"), "--addr", "127.0.0.1:0", "--quiet"];
  const child = spawn(cli, ["serve", ...flags], { env, stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(child, "close");
  after(async () => {
    child.kill("SIGTERM");
    await closed;
  });
  const signing = ["token", "-c", join(root, "config", "rowgate.json"), "--role", "customer", "--role", "manager"];
  const token = execFileSync(cli, signing, { env, encoding: "utf8" }).trim();
  /** @type {Demo["headers"]} */
  const headers = (role) => ({ "X-MS-API-ROLE": role, ...(role !== "anonymous" && { Authorization: `Bearer ${token}` }) });
  for await (const line of createInterface({ input: child.stderr })) {
    const origin = /^Serving .* at (\S+)/.exec(line)?.[1];
    if (origin) return { origin, token: () => token, headers };
  }
  throw new Error("the sample could not be served");
}

/**
 * @param {Demo} demo
 * @param {string} role
 * @param {string} query
 * @param {Record<string, unknown>} [variables]
 * @returns {Promise<any>} The answer's data. An error in the answer is thrown.
 */
export async function askGraphQL(demo, role, query, variables) {
  const response = await fetch(`${demo.origin}/graphql`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...demo.headers(role) },
    body: JSON.stringify({ query, variables }),
  });
  const answer = await response.json();
  if (!response.ok || answer.errors) throw new Error(`status ${response.status}: ${JSON.stringify(answer)}`);
  return answer.data;
}
