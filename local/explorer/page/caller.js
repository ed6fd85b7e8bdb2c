// The role and token picker.

import { element, remember } from "./dom.js";

/** @typedef {import("./main.js").Settings} Settings */

const roleField = element("role", HTMLSelectElement);
const tokenField = element("token", HTMLInputElement);
const roleBeforeReload = remember(roleField);

/**
 * The tokens that were pasted, by role. They stay in memory, so none outlives the page.
 * @type {Map<string, string>}
 */
const pasted = new Map();

/** @param {() => void} listener */
export function onCallerChange(listener) {
  roleField.addEventListener("change", listener);
  tokenField.addEventListener("change", () => {
    pasted.set(roleField.value, tokenField.value.trim().replace(/^bearer\s+/i, ""));
    listener();
  });
}

/** @param {string[]} roles */
export function offerRoles(roles) {
  const chosen = roleField.value || roleBeforeReload;
  roleField.replaceChildren(...roles.map((role) => new Option(role, role, false, role === chosen)));
}

/** @type {(settings: Settings) => string} */
const tokenOf = (settings) => pasted.get(roleField.value) ?? new Map(Object.entries(settings.tokens ?? {})).get(roleField.value) ?? "";

/** @type {(settings: Settings) => boolean} */
const needsToken = (settings) => (settings.provider === "jwt" || settings.takesKeys) && roleField.value !== settings.anonymousRole;

/**
 * Fits the token's field to the role.
 * @param {Settings} settings
 * @returns {string} Why requests will not be made as that role, or nothing if they will.
 */
export function showCaller(settings) {
  const role = roleField.value;
  tokenField.disabled = !needsToken(settings);
  tokenField.value = tokenOf(settings);
  tokenField.placeholder = needsToken(settings) ? `Paste a JWT${settings.takesKeys ? " or an API key" : ""}` : "None needed";
  if (!needsToken(settings)) {
    const ignored = settings.provider === "unauthenticated" && role !== settings.anonymousRole;
    return ignored ? "The config has no authentication provider, so every request is anonymous." : "";
  }
  if (settings.tokenCookie !== "") return `A token counts only in the cookie ${settings.tokenCookie}, which this page does not set.`;
  if (tokenOf(settings) !== "") return "";
  if (settings.provider !== "jwt") return "Without an API key, requests are anonymous.";
  const command = role === "authenticated" ? "rowgate token" : `rowgate token --role ${role}`;
  return `Without a token, requests are anonymous. Paste one from your identity provider, or from: ${command}`;
}

/**
 * The config's roles match in any letter case, but the header must match the token exactly.
 * @param {string} role
 * @param {string} token
 * @returns {string}
 */
function spellingInToken(role, token) {
  let spelling = role;
  try {
    const binary = atob(token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"));
    const payload = new TextDecoder().decode(Uint8Array.from(binary, (byte) => byte.charCodeAt(0)));
    JSON.parse(payload, (key, value) => {
      if (key !== "sub" && typeof value === "string" && value.toLowerCase() === role) spelling = value;
      return value;
    });
  } catch {
    // The server says what is wrong with a token that cannot be read.
  }
  return spelling;
}

/**
 * @param {Settings} settings
 * @returns {Record<string, string>} The headers that say who is calling.
 */
export function callerHeaders(settings) {
  const token = tokenOf(settings);
  if (!needsToken(settings) || token === "") return { "X-MS-API-ROLE": roleField.value };
  if (settings.takesKeys && !/^ey[\w-]*\.[\w-]+\.[\w-]*$/.test(token)) return { "X-MS-API-ROLE": roleField.value, "X-API-Key": token };
  return { "X-MS-API-ROLE": spellingInToken(roleField.value, token), [settings.tokenHeader]: `Bearer ${token}` };
}

/**
 * Adds the headers that the user typed, one on each line. They replace the picker's of the same meaning.
 * @param {Record<string, string>} given
 * @param {string} typed
 * @returns {Headers}
 */
export function withTypedHeaders(given, typed) {
  const headers = new Headers(given);
  for (const [i, line] of typed.split("\n").entries()) {
    if (line.trim() === "") continue;
    const [, name, value] = /^\s*([\w-]+)\s*:(.*)$/.exec(line) ?? [];
    if (!name) throw new Error(`Line ${i + 1} of Headers is not of the form Name: value.`);
    if (name.toLowerCase() === "x-hasura-role") headers.delete("X-MS-API-ROLE");
    headers.set(name, value);
  }
  return headers;
}
