// Starts the page, and keeps its two panes in step with the caller and the server.

import { callerHeaders, offerRoles, onCallerChange, showCaller } from "./caller.js";
import { element, messageOf } from "./dom.js";
import { graphqlPane } from "./graphql.js";
import { restPane } from "./rest.js";

/**
 * @typedef {object} Settings What explorer.go serves.
 * @property {string} version Changes whenever the server loads the config.
 * @property {string} graphqlPath Empty when GraphQL is off.
 * @property {string} openapiPath Empty when REST is off.
 * @property {"unauthenticated" | "simulator" | "jwt"} provider
 * @property {boolean} takesKeys
 * @property {string} tokenHeader
 * @property {string} tokenCookie Empty unless the token has to be in this cookie.
 * @property {string} anonymousRole
 * @property {string[]} roles
 * @property {Record<string, string>} [tokens]
 * @property {string} query
 */

/**
 * @typedef {object} Pane
 * @property {string} name
 * @property {(settings: Settings) => boolean} offered
 * @property {(settings: Settings, caller: Record<string, string>) => void} reset Drops what the last caller was shown.
 * @property {(signal: AbortSignal) => Promise<void>} describe Fetches and shows the caller's schema.
 */

const panes = [graphqlPane, restPane];
const checkEveryMilliseconds = 1500;

/** @type {Settings | undefined} */
let settings;
let describing = new AbortController();

/** @param {string} text Shown under the bar; empty hides the notice. */
function notify(text) {
  const notice = element("notice", HTMLParagraphElement);
  notice.textContent = text;
  notice.hidden = text === "";
}

async function showPane() {
  const current = settings;
  if (!current) return;
  const offered = panes.filter((pane) => pane.offered(current));
  const chosen = offered.find((pane) => `#${pane.name}` === location.hash) ?? offered.at(0);
  for (const pane of panes) {
    const tab = element(`${pane.name}-tab`, HTMLAnchorElement);
    tab.hidden = !offered.includes(pane);
    tab.setAttribute("aria-current", String(pane === chosen));
    element(`${pane.name}-pane`, HTMLElement).hidden = pane !== chosen;
  }
  notify(chosen ? showCaller(current) : "The config turns off both REST and GraphQL.");
  describing.abort();
  describing = new AbortController();
  const { signal } = describing;
  try {
    await chosen?.describe(signal);
  } catch (error) {
    if (!signal.aborted) notify(`The schema could not be read: ${messageOf(error)}`);
  }
}

function startAgain() {
  if (!settings) return;
  for (const pane of panes) pane.reset(settings, callerHeaders(settings));
  void showPane();
}

/** Follows `rowgate serve` when it reloads the config or is started again. */
async function followServer() {
  try {
    if (!settings || !document.hidden) {
      /** @type {Settings} */
      const latest = await (await fetch("/.explorer/settings.json")).json();
      if (latest.version !== settings?.version) {
        settings = latest;
        offerRoles(latest.roles);
        startAgain();
      }
    }
  } catch {
    if (settings) settings.version = "";
    notify("The server does not answer. This page will carry on when it is back.");
  }
  setTimeout(followServer, checkEveryMilliseconds);
}

onCallerChange(startAgain);
window.addEventListener("hashchange", showPane);
void followServer();
