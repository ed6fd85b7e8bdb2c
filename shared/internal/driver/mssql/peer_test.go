package mssql

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"io"
	"math/big"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// peer speaks just enough TDS on loopback to show the real driver what only Microsoft's server, or a broken network, would.
type peer struct {
	// encryption is the answer to the pre-login, and certificate what the handshake shows.
	encryption  byte
	certificate tls.Certificate
	// refusal, if set, answers each login. Mute keeps even the pre-login unanswered.
	refusal []byte
	mute    bool
	// answer gives the tokens for a request, or nil for silence. It may take its time.
	answer func(r request) []byte

	address  string
	accepted atomic.Int32
	mutex    sync.Mutex
	requests []string
}

// request is a batch or call. Flush sends some tokens ahead of the rest.
type request struct {
	raw        []byte
	connection int32
	flush      func(tokens []byte)
}

func (r request) has(text string) bool { return bytes.Contains(r.raw, wide(text)) }

const (
	encryptLogin, encryptNothing, encryptAll = 0, 2, 3
	replyPacket, attentionPacket, prelogin   = 4, 6, 18
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (p *peer) start(t *testing.T) *peer {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	p.address = listener.Addr().String()
	if p.certificate.Certificate == nil {
		p.encryption = encryptNothing
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(conn, p.accepted.Add(1))
		}
	}()
	return p
}

func (p *peer) serve(conn net.Conn, number int32) {
	defer conn.Close()
	if _, _, err := readMessage(conn); err != nil || p.mute {
		_, _ = io.Copy(io.Discard, conn)
		return
	}
	writePacket(conn, replyPacket, true, []byte{0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xff, 16, 0, 0, 0, 0, 0, p.encryption})
	var session, login io.ReadWriter = conn, conn
	if p.encryption != encryptNothing {
		wrapped := &handshake{Conn: conn}
		secured := tls.Server(wrapped, &tls.Config{Certificates: []tls.Certificate{p.certificate}, MaxVersion: tls.VersionTLS12})
		if secured.Handshake() != nil {
			return
		}
		wrapped.over, login = true, secured
		if p.encryption == encryptAll {
			session = secured
		}
	}
	if _, _, err := readMessage(login); err != nil {
		return
	}
	if p.refusal != nil {
		writePacket(session, replyPacket, true, slices.Concat(p.refusal, done(failed)))
		return
	}
	writePacket(session, replyPacket, true, slices.Concat([]byte{0xad, 10, 0, 1, 0x74, 0, 0, 4, 0, 16, 0, 0, 0}, done(0)))
	for {
		kind, raw, err := readMessage(session)
		if err != nil {
			return
		}
		if kind == attentionPacket { // it is never confirmed
			continue
		}
		p.mutex.Lock()
		p.requests = append(p.requests, string(bytes.ReplaceAll(raw, []byte{0}, nil)))
		p.mutex.Unlock()
		send := func(tokens []byte, last bool) {
			for ; len(tokens) > 4000; tokens = tokens[4000:] {
				writePacket(session, replyPacket, false, tokens[:4000])
			}
			writePacket(session, replyPacket, last, tokens)
		}
		if tokens := p.answer(request{raw, number, func(tokens []byte) { send(tokens, false) }}); tokens != nil {
			send(tokens, true)
		}
	}
}

// heard returns the text of each request so far.
func (p *peer) heard() []string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Clone(p.requests)
}

func readMessage(from io.Reader) (kind byte, message []byte, err error) {
	for {
		var header [8]byte
		if _, err := io.ReadFull(from, header[:]); err != nil {
			return 0, nil, err
		}
		body := make([]byte, int(binary.BigEndian.Uint16(header[2:]))-len(header))
		if _, err := io.ReadFull(from, body); err != nil {
			return 0, nil, err
		}
		message = append(message, body...)
		if header[1]&1 == 1 {
			return header[0], message, nil
		}
	}
}

func writePacket(to io.Writer, kind byte, last bool, body []byte) {
	header := []byte{kind, map[bool]byte{true: 1}[last], 0, 0, 0, 0, 1, 0}
	binary.BigEndian.PutUint16(header[2:], uint16(len(body)+len(header)))
	_, _ = to.Write(append(header, body...)) // the next read shows a closed connection
}

// handshake carries TLS inside pre-login packets until it is over.
type handshake struct {
	net.Conn
	over    bool
	pending []byte
}

func (h *handshake) Read(buffer []byte) (n int, err error) {
	if h.over {
		return h.Conn.Read(buffer)
	}
	if len(h.pending) == 0 {
		_, h.pending, err = readMessage(h.Conn)
	}
	n = copy(buffer, h.pending)
	h.pending = h.pending[n:]
	return n, err
}

func (h *handshake) Write(data []byte) (int, error) {
	if h.over {
		return h.Conn.Write(data)
	}
	writePacket(h.Conn, prelogin, true, data)
	return len(data), nil
}

// selfSigned makes a certificate for 127.0.0.1. With a negative serial number, its signature no longer fits.
func selfSigned(t *testing.T, negative bool) tls.Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(0x11abcdef), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	if negative { // Go makes no such certificate
		der[bytes.Index(der, template.SerialNumber.Bytes())] |= 0x80
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
}

// The tokens of a reply.

const more, failed = 1, 2

func wide(text string) (encoded []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = binary.LittleEndian.AppendUint16(encoded, unit)
	}
	return encoded
}

func done(status byte) []byte { return append([]byte{0xfd, status}, make([]byte, 11)...) }

func serverError(number int32, severity byte) []byte {
	body := append(binary.LittleEndian.AppendUint32(nil, uint32(number)), 1, severity, 1, 0, 'x', 0, 0, 0, 1, 0, 0, 0)
	return append([]byte{0xaa, byte(len(body)), 0}, body...)
}

// resultSet has columns of integers and texts, as its first row does. Only the first has a name.
func resultSet(name string, rows ...[]any) []byte {
	if len(rows) == 0 {
		return slices.Concat([]byte{0x81, 1, 0, 0, 0, 0, 0, 1, 0, 0x26, 8, byte(len(name))}, wide(name), done(more))
	}
	tokens := []byte{0x81, byte(len(rows[0])), 0}
	for _, cell := range rows[0] {
		kind := []byte{0x26, 8}
		if _, isText := cell.(string); isText {
			kind = []byte{0xe7, 0x40, 0x1f, 9, 4, 0xd0, 0, 0x34}
		}
		tokens, name = slices.Concat(tokens, []byte{0, 0, 0, 0, 1, 0}, kind, []byte{byte(len(name))}, wide(name)), ""
	}
	for _, row := range rows {
		tokens = append(tokens, 0xd1)
		for _, cell := range row {
			if text, isText := cell.(string); isText {
				tokens = append(binary.LittleEndian.AppendUint16(tokens, uint16(len(wide(text)))), wide(text)...)
			} else {
				tokens = binary.LittleEndian.AppendUint64(append(tokens, 8), uint64(cell.(int)))
			}
		}
	}
	return append(tokens, done(more)...)
}

// succeeding is a reply that starts as the product's batches do, and ends well.
func succeeding(tokens ...[]byte) []byte {
	return slices.Concat(resultSet(render.ResultMark), slices.Concat(tokens...), done(0))
}

func failing(number int32, severity byte, before ...[]byte) []byte {
	return slices.Concat(resultSet(render.ResultMark), slices.Concat(before...), serverError(number, severity), done(failed))
}
