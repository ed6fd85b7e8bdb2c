// Package protocol reads and writes the messages of GraphQL's two WebSocket protocols.
package protocol

import (
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Protocol is a WebSocket subprotocol, by its name in the handshake.
type Protocol string

// The protocols. The npm package graphql-ws speaks Modern, and subscriptions-transport-ws speaks Legacy.
const (
	Modern Protocol = "graphql-transport-ws"
	Legacy Protocol = "graphql-ws"
)

// Choose picks a protocol from the values of Sec-WebSocket-Protocol. As in Hasura, a client that offers neither gets Legacy.
// The handshake's response may name it only if it was offered.
func Choose(header []string) (chosen Protocol, offered bool) {
	for name := range strings.SplitSeq(strings.Join(header, ","), ",") {
		switch Protocol(strings.TrimSpace(name)) {
		case Modern:
			return Modern, true
		case Legacy:
			offered = true
		}
	}
	return Legacy, offered
}

// The close codes. API Gateway cannot send them, and closes with 1000.
const (
	CloseNormal       = 1000
	CloseTryAgain     = 1013
	CloseBadMessage   = 4400
	CloseUnauthorized = 4401
	CloseForbidden    = 4403
	CloseInitTimeout  = 4408
	CloseDuplicateID  = 4409
	CloseSecondInit   = 4429
)

// Kind is what a client's message asks for, in either protocol.
type Kind int

// The kinds of message.
const (
	Invalid Kind = iota
	Init
	Start
	Stop
	Ping
	Pong
	Terminate
)

// Message is a client's message.
type Message struct {
	Kind    Kind
	ID      string
	Payload jsonvalue.Value
}

// Parse reads a client's message. Whatever the protocol does not allow is Invalid.
func (p Protocol) Parse(data []byte) Message {
	object, err := jsonvalue.ParseObject(data)
	if err != nil {
		return Message{}
	}
	message := Message{Kind: p.kindOf(object.Get("type").Text), ID: object.Get("id").Text, Payload: object.Get("payload")}
	if (message.Kind == Start || message.Kind == Stop) && message.ID == "" {
		return Message{}
	}
	return message
}

func (p Protocol) kindOf(messageType string) Kind {
	switch messageType {
	case "connection_init":
		return Init
	case p.pick("subscribe", "start"):
		return Start
	case p.pick("complete", "stop"):
		return Stop
	case "ping":
		return Ping
	case "pong":
		return Pong
	case "connection_terminate":
		return Terminate
	default:
		return Invalid
	}
}

func (p Protocol) pick(modern, legacy string) string {
	if p == Modern {
		return modern
	}
	return legacy
}

// Ack accepts a connection.
func (Protocol) Ack() []byte { return encode("connection_ack", "", nil) }

// Pong answers a ping.
func (Protocol) Pong() []byte { return encode("pong", "", nil) }

// ConnectionError tells a Legacy client of a fault that belongs to no operation. A Modern one would give up for good.
func (Protocol) ConnectionError(message string) []byte {
	return encode("connection_error", "", jsonvalue.AppendString(nil, message))
}

// KeepAlive is a message that the client ignores. A ping would cost an invocation for its answer,
// and after one ka the Legacy client drops any socket that is silent for 30 seconds.
func (p Protocol) KeepAlive() []byte {
	if p == Modern {
		return p.Pong()
	}
	return encode("data", "keep-alive", []byte("{}"))
}

// Next carries a GraphQL response.
func (p Protocol) Next(id string, response []byte) []byte {
	return encode(p.pick("next", "data"), id, response)
}

// Complete ends an operation that succeeded.
func (Protocol) Complete(id string) []byte { return encode("complete", id, nil) }

// Error ends an operation with the errors of a GraphQL response.
func (p Protocol) Error(id string, response []byte) []byte {
	if p == Legacy {
		return encode("error", id, response)
	}
	object, _ := jsonvalue.Parse(response) // the dialect wrote it
	return encode("error", id, object.Get("errors").Append(nil))
}

func encode(messageType, id string, payload []byte) []byte {
	const envelopeBytes = 64
	out := append(make([]byte, 0, envelopeBytes+len(id)+len(payload)), `{"type":`...)
	out = jsonvalue.AppendString(out, messageType)
	if id != "" {
		out = jsonvalue.AppendString(append(out, `,"id":`...), id)
	}
	if payload != nil {
		out = append(append(out, `,"payload":`...), payload...)
	}
	return append(out, '}')
}
