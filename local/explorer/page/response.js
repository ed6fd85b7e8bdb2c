import { create, element, messageOf } from "./dom.js";
import { indent, isJSON } from "./json.js";

/** Past this many pieces, colouring them would make the page slow. */
const mostColouredPieces = 30000;

/** Shows the response to one request at a time. */
export class ResponseView {
  /** @type {AbortController | undefined} */
  #request;
  #status;
  #body;

  /** @param {string} pane */
  constructor(pane) {
    this.#status = element(`${pane}-status`, HTMLElement);
    this.#body = element(`${pane}-response`, HTMLElement);
  }

  /**
   * @param {string} status
   * @param {boolean} [failed]
   */
  setStatus(status, failed = false) {
    this.#status.textContent = status;
    this.#status.classList.toggle("failed", failed);
  }

  /**
   * @param {string} status
   * @param {string} body
   * @param {boolean} [failed]
   */
  show(status, body, failed = false) {
    this.setStatus(status, failed);
    const pieces = isJSON(body) ? indent(body) : [{ text: body, kind: "" }];
    if (pieces.length > mostColouredPieces) {
      this.#body.textContent = pieces.map((piece) => piece.text).join("");
    } else {
      this.#body.replaceChildren(...pieces.map(({ text, kind }) => (kind ? create("span", { className: kind }, text) : text)));
    }
  }

  /** Forgets the last response, and any that is still on its way. */
  clear() {
    this.#request?.abort();
    this.#request = undefined;
    this.show("", "");
  }

  /**
   * Does nothing while another request is under way, so that an impatient second press does not write twice.
   * @param {string} url
   * @param {RequestInit} options
   * @returns {Promise<Response | undefined>}
   */
  async send(url, options) {
    if (this.#request) return undefined;
    const request = new AbortController();
    const started = performance.now();
    this.#request = request;
    this.show("Waiting…", "");
    try {
      const response = await fetch(url, { ...options, cache: "no-store", signal: request.signal });
      const body = await response.text();
      const failed = !response.ok || body.startsWith('{"errors":');
      this.show(`${response.status} ${response.statusText}, ${Math.round(performance.now() - started)} ms`, body, failed);
      this.#body.scrollIntoView({ block: "nearest" }); // in a narrow window it is below the form
      return response;
    } catch (error) {
      if (!request.signal.aborted) this.show("No response", messageOf(error), true);
      return undefined;
    } finally {
      if (this.#request === request) this.#request = undefined;
    }
  }
}

/**
 * Fetches a description of the API. A refusal is thrown with the server's own reason.
 * @param {string} url
 * @param {RequestInit} options
 * @returns {Promise<any>}
 */
export async function fetchDescription(url, options) {
  const response = await fetch(url, { ...options, cache: "no-store" });
  const text = await response.text();
  const body = isJSON(text) ? JSON.parse(text) : {};
  const reason = body.error?.message ?? body.errors?.[0]?.message;
  if (reason || !response.ok) throw new Error(reason ?? `status ${response.status}`);
  return body;
}
