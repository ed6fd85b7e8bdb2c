// A subscription over the graphql-transport-ws protocol.

import { memberOf } from "./json.js";

/**
 * @param {string} path
 * @param {Headers} headers
 * @param {string} request The JSON of the query and its variables.
 * @param {import("./response.js").ResponseView} view
 * @param {() => void} onEnd Called once, however the subscription ends.
 * @returns {() => void} A function that stops it.
 */
export function subscribe(path, headers, request, view, onEnd) {
  const socket = new WebSocket(location.origin.replace(/^http/, "ws") + path, "graphql-transport-ws");
  let results = 0;
  /** @type {(status: string, failed?: boolean) => void} */
  const end = (status, failed) => {
    socket.onmessage = socket.onclose = null;
    socket.close();
    view.setStatus(status, failed);
    onEnd();
  };
  view.show("Connecting…", "");
  socket.onopen = () => socket.send(JSON.stringify({ type: "connection_init", payload: { headers: Object.fromEntries(headers) } }));
  socket.onclose = ({ code, reason }) => end(`The connection closed: ${reason || `code ${code}`}`, true);
  socket.onmessage = ({ data }) => {
    switch (JSON.parse(data).type) {
      case "connection_ack":
        socket.send(`{"type":"subscribe","id":"1","payload":${request}}`);
        break;
      case "ping":
        socket.send('{"type":"pong"}');
        break;
      case "next":
        results++;
        view.show(`Subscribed: result ${results}, at ${new Date().toLocaleTimeString()}`, memberOf(data, "payload"));
        break;
      case "error":
        view.show("", `{"errors":${memberOf(data, "payload")}}`);
        end("The subscription failed", true);
        break;
      case "complete":
        end("The server ended the subscription");
    }
  };
  return () => end("Stopped");
}
