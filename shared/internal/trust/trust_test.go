package trust

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// issue signs a certificate, by itself if there is no parent. The result's chain leaves out the root.
func issue(parent *tls.Certificate, name string, change func(*x509.Certificate)) *tls.Certificate {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		BasicConstraintsValid: true,
	}
	template.IsCA = strings.HasSuffix(name, " CA")
	if !template.IsCA {
		template.DNSNames, template.IPAddresses = []string{name}, []net.IP{net.IPv4(127, 0, 0, 1)}
	}
	if change != nil {
		change(template)
	}
	issued := &tls.Certificate{PrivateKey: key, Leaf: template}
	signer := issued
	if parent != nil {
		signer = parent
	}
	der := must(x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey))
	issued.Certificate, issued.Leaf = [][]byte{der}, must(x509.ParseCertificate(der))
	if parent != nil && parent.Leaf.Issuer.String() != parent.Leaf.Subject.String() {
		issued.Certificate = append(issued.Certificate, parent.Certificate...)
	}
	return issued
}

func writeRoots(t *testing.T, roots ...*tls.Certificate) string {
	t.Helper()
	var text []byte
	for _, root := range roots {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Leaf.Raw})...)
	}
	path := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func serve(t *testing.T, shown *tls.Certificate) *httptest.Server {
	t.Helper()
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.TLS, server.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{*shown}}, log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	return server
}

func handshake(server *httptest.Server, config *tls.Config) error {
	conn, err := tls.Dial("tcp", server.Listener.Addr().String(), config)
	if err == nil {
		conn.Close()
	}
	return err
}

func TestAHandshakeEndsAsWithEveryRootParsed(t *testing.T) {
	expire := func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }
	root, lapsed, pinned := issue(nil, "root CA", nil), issue(nil, "lapsed CA", expire), issue(issue(nil, "unlisted CA", nil),
		"db.test", nil)
	bounded := issue(nil, "bounded CA", func(c *x509.Certificate) { c.PermittedDNSDomains = []string{"other.test"} })
	roots := must(File(writeRoots(t, issue(nil, "root CA", nil), lapsed, bounded, root, pinned)))
	for name, c := range map[string]struct {
		shown    *tls.Certificate
		host     string
		accepted bool
	}{
		"signed by a root":            {issue(root, "db.test", nil), "db.test", true},
		"through an intermediate":     {issue(issue(root, "middle CA", nil), "db.test", nil), "db.test", true},
		"listed itself":               {pinned, "db.test", true},
		"for the address":             {issue(root, "db.test", nil), "127.0.0.1", true},
		"for another address":         {issue(root, "db.test", nil), "127.0.0.2", false},
		"for another host":            {issue(root, "other.test", nil), "db.test", false},
		"expired":                     {issue(root, "db.test", expire), "db.test", false},
		"by an expired root":          {issue(lapsed, "db.test", nil), "db.test", false},
		"outside the root's names":    {issue(bounded, "db.test", nil), "db.test", false},
		"self-signed":                 {issue(nil, "db.test", nil), "db.test", false},
		"by a namesake of the root":   {issue(issue(nil, "root CA", nil), "db.test", nil), "db.test", false},
		"by a server that is no root": {issue(issue(root, "other.test", nil), "db.test", nil), "db.test", false},
		"for clients only": {
			issue(root, "db.test", func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth} }),
			"db.test", false,
		},
	} {
		server, config := serve(t, c.shown), new(tls.Config)
		roots.Secure(config, c.host)
		got, want := handshake(server, config), handshake(server, &tls.Config{RootCAs: roots.Pool(), ServerName: c.host})
		if (got == nil) != c.accepted || (want == nil) != c.accepted || got != nil && !strings.Contains(got.Error(), "x509:") {
			t.Errorf("%s: got %v, and crypto/tls %v", name, got, want)
		}
	}
}

func TestOnlyVerifyCAMayLackAName(t *testing.T) {
	root := issue(nil, "root CA", nil)
	roots, signed, config := must(File(writeRoots(t, root))), serve(t, issue(root, "db.test", nil)), new(tls.Config)
	roots.Secure(config, "")
	if handshake(signed, config) == nil {
		t.Error("no name passed for any name")
	}
	roots.SecureAnyName(config)
	if handshake(signed, config) != nil || handshake(serve(t, issue(nil, "db.test", nil)), config) == nil {
		t.Error("SecureAnyName does not go by the signature")
	}
}

func TestTheSystemsRootsCountUnlessAFileIsNamedAlone(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux keeps its roots in a file that a test can replace")
	}
	public, private := issue(nil, "public CA", nil), issue(nil, "private CA", nil)
	t.Setenv("SSL_CERT_FILE", writeRoots(t, public))
	t.Setenv("ROWGATE_CA_FILE", writeRoots(t, private))
	accepts := func(roots *Roots, signer *tls.Certificate) bool {
		return roots.Verify(tls.ConnectionState{PeerCertificates: []*x509.Certificate{issue(signer, "db.test", nil).Leaf}},
			"db.test") == nil
	}
	both, alone := must(Database()), must(File(os.Getenv("ROWGATE_CA_FILE")))
	got := fmt.Sprint(accepts(both, public), accepts(both, private), accepts(alone, public), accepts(System(), private))
	if got != "true true false false" {
		t.Errorf("got %s", got)
	}

	for shown, accepted := range map[*tls.Certificate]bool{
		issue(public, "localhost", nil): true, issue(public, "db.test", nil): false, issue(private, "localhost", nil): false,
	} {
		address := strings.Replace(serve(t, shown).URL, "127.0.0.1", "localhost", 1)
		response, err := (&http.Client{Transport: Transport{}}).Get(address)
		if err == nil {
			response.Body.Close()
		}
		if (err == nil) != accepted {
			t.Errorf("HTTPS to %s of %s: %v", shown.Leaf.Subject, shown.Leaf.Issuer, err)
		}
	}
}

func TestOnlyTheIssuerIsParsed(t *testing.T) {
	var listed []*tls.Certificate
	for i := range 100 {
		listed = append(listed, issue(nil, fmt.Sprint(i, " CA"), nil))
	}
	want := x509.NewCertPool()
	want.AddCert(listed[70].Leaf)
	if !issuersOf([]*x509.Certificate{issue(listed[70], "db.test", nil).Leaf}, must(File(writeRoots(t, listed...))).own).Equal(want) {
		t.Error("other roots were parsed too, or the issuer was not")
	}
}
