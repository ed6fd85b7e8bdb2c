package main

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rowgate/rowgate/local/devdb"
)

// trustedRoots is about as many as the file that RDS publishes holds.
const trustedRoots = 100

// offerTLS has the database accept TLS as well, and returns a file of roots, of which one signed its certificate.
func (l *lab) offerTLS(ctx context.Context) (caFile string, err error) {
	if l.caFile != "" {
		return l.caFile, nil
	}
	roots, certificate, err := l.issuer.certificates()
	if err != nil {
		return "", err
	}
	data, err := queryText(ctx, l.cluster.URL, "SHOW data_directory")
	if err != nil {
		return "", err
	}
	key := pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(l.issuer.key)})
	for name, content := range map[string][]byte{"server.crt": certificate, "server.key": key} {
		path := filepath.Join(data, name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return "", err
		}
		if _, err := output(ctx, nil, "chown", "--reference", data, path); err != nil {
			return "", err
		}
	}
	if err := errors.Join(devdb.Exec(ctx, l.cluster.URL, "ALTER SYSTEM SET ssl = on"),
		devdb.Exec(ctx, l.cluster.URL, "SELECT pg_reload_conf()")); err != nil {
		return "", err
	}
	// The server reloads in its own time.
	for started := time.Now(); time.Since(started) < patience; time.Sleep(20 * time.Millisecond) {
		_, err = queryText(ctx, withTLS(l.cluster.URL, "require"), "SELECT ''")
		if err == nil {
			l.caFile, err = l.write("ca.pem", roots)
			break
		}
	}
	return l.caFile, err
}

// withTLS puts options in the place of the sslmode with which a private cluster's URL ends.
func withTLS(databaseURL, options string) string {
	return strings.Replace(databaseURL, "sslmode=disable", "sslmode="+options, 1)
}

// certificates returns the PEM of the roots and of a certificate for 127.0.0.1. All share a key, which makes none cheaper to parse.
func (i *issuer) certificates() (roots, server []byte, err error) {
	template := func(name string) *x509.Certificate {
		return &x509.Certificate{
			Subject:   pkix.Name{CommonName: name, Organization: []string{"Benchmark"}},
			NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour), BasicConstraintsValid: true,
		}
	}
	sign := func(subject, signer *x509.Certificate) []byte {
		der, failure := x509.CreateCertificate(rand.Reader, subject, signer, i.key.Public(), i.key)
		err = errors.Join(err, failure)
		return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	}
	var root *x509.Certificate
	for number := range trustedRoots {
		root = template(fmt.Sprint("Root ", number))
		root.IsCA, root.KeyUsage = true, x509.KeyUsageCertSign
		roots = append(roots, sign(root, root)...)
	}
	leaf := template("database")
	leaf.IPAddresses = []net.IP{net.IPv4(127, 0, 0, 1)}
	server = sign(leaf, root)
	return roots, server, err
}
