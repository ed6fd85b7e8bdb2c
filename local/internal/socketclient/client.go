// Package socketclient is a plain client of GraphQL's WebSocket protocols, for `rowgate check`, the tests and the benchmark.
package socketclient

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/coder/websocket"
)

// The subprotocols.
const (
	Modern = "graphql-transport-ws"
	Legacy = "graphql-ws"
)

// Message is a message of either protocol.
type Message struct {
	Type    string          `json:"type"`
	ID      string          `json:"id,omitempty"`
	Payload json.RawMessage `json:"payload,omitempty"`
}

// Client is an open socket.
type Client struct{ *websocket.Conn }

// RefusedError is a handshake that was answered, but not with a socket.
type RefusedError struct{ Status int }

func (e *RefusedError) Error() string { return fmt.Sprint("the handshake got the status ", e.Status) }

// Dial opens a socket. It follows no redirect, which could take the caller's credentials elsewhere.
func Dial(ctx context.Context, address, protocol string, header http.Header) (*Client, error) {
	conn, response, err := websocket.Dial(ctx, address, &websocket.DialOptions{
		Subprotocols: []string{protocol}, HTTPHeader: header,
		HTTPClient: &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	})
	if err != nil && response != nil {
		return nil, &RefusedError{response.StatusCode}
	}
	if err != nil {
		return nil, err
	}
	conn.SetReadLimit(1 << 20)
	return &Client{conn}, nil
}

// Send writes a message. The id and the payload may be empty.
func (c *Client) Send(ctx context.Context, messageType, id string, payload any) (err error) {
	message := Message{Type: messageType, ID: id}
	if payload != nil {
		message.Payload, err = json.Marshal(payload)
		if err != nil {
			return err
		}
	}
	text, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return c.Write(ctx, websocket.MessageText, text)
}

// Receive returns the next message.
func (c *Client) Receive(ctx context.Context) (message Message, err error) {
	_, text, err := c.Read(ctx)
	if err == nil && (json.Unmarshal(text, &message) != nil || message.Type == "") {
		err = fmt.Errorf("got %.200s, which is not a message of the protocol", text)
	}
	return message, err
}

// Init sends connection_init with the headers, and waits for the acknowledgement.
func (c *Client) Init(ctx context.Context, headers map[string]string) error {
	if err := c.Send(ctx, "connection_init", "", map[string]any{"headers": headers}); err != nil {
		return err
	}
	message, err := c.Receive(ctx)
	if err == nil && message.Type != "connection_ack" {
		err = fmt.Errorf("got %s %s in place of connection_ack", message.Type, message.Payload)
	}
	return err
}
