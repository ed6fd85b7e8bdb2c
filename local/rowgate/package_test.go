package main

import (
	"debug/elf"
	"encoding/binary"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

var checkout, _ = filepath.Abs("../..")

// fakeKit returns a kit with the real template. Of each program it has only the header, which is all that is read.
func fakeKit(t *testing.T) string {
	t.Helper()
	kit, header := t.TempDir(), elf.Header64{Machine: uint16(elf.EM_X86_64), Version: uint32(elf.EV_CURRENT)}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	program, _ := binary.Append(nil, binary.LittleEndian, header)
	for _, function := range []string{"RestFunction", "GraphqlFunction", "ProceduresFunction", "SubscriptionsFunction"} {
		if err := replaceFile(filepath.Join(kit, function, "bootstrap"), program); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{"template.yaml", "samconfig.toml"} {
		put(t, filepath.Join(kit, name), read(t, filepath.Join(checkout, name)))
	}
	return kit
}

func certificate() string {
	server := httptest.NewTLSServer(nil)
	server.Close()
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
}

func TestPackageRemembersItsOptionsAndNamesTheNextStep(t *testing.T) {
	inShop(t)
	line := []string{"package", "--functions", fakeKit(t)}
	put(t, "rds.pem", certificate())
	stdout, _ := rowgate(t, exitOK, append(line, "--ca-file", "rds.pem", "--stored", "JWT_SECRET")...)
	expectIn(t, stdout, "Anyone on the internet may read", "Store JWT_SECRET", "directly: cd deploy && sam deploy --guided\n")

	put(t, "deploy/samconfig.toml", `parameter_overrides = "AccessLog=\"true\""`)
	stdout, _ = rowgate(t, exitOK, line...)
	expectIn(t, stdout, "certificates in rds.pem", "Store JWT_SECRET", "directly: cd deploy && sam deploy\n")
	expectIn(t, read(t, "deploy/RestFunction/ca.pem"), "CERTIFICATE")

	stdout, _ = rowgate(t, exitOK, append(line, "--ca-file=", "--stored=")...)
	expectIn(t, stdout, "parameter JwtSecret", "directly: cd deploy && sam deploy --guided\n")
	expectNotIn(t, stdout, "certificates")

	_, stderr := rowgate(t, exitUsage, append(line, "--stored", "JWT_SECERT")...)
	expectIn(t, stderr, "JWT_SECERT")
}

func TestPackageFindsCertificatesOrWarnsThatRDSNeedsThem(t *testing.T) {
	inShop(t)
	unset(t, caVariable)
	rowgate(t, exitOK, "catalog")
	line := []string{"package", "--functions", fakeKit(t), "--catalog", defaultCatalog}
	t.Setenv(demo.DatabaseVariable, "postgres://app@shop.abc.eu-west-1.rds.amazonaws.com.invalid/shop")
	_, stderr := rowgate(t, exitOK, line...)
	expectIn(t, stderr, "curl -o ca.pem")

	if err := replaceFile("config/ca.pem", []byte(certificate())); err != nil {
		t.Fatal(err)
	}
	_, stderr = rowgate(t, exitOK, line...)
	expectNotIn(t, stderr, "curl")
	expectIn(t, read(t, "deploy/GraphqlFunction/ca.pem"), "CERTIFICATE")
}

// The way from the real archive to a working function is tested in local/tests/cli.
func TestPackageRefusesBeforeItWrites(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", "")
	_, stderr := rowgate(t, exitFailed, "package", "--bundle", sampleBundle)
	expectIn(t, stderr, "no prebuilt functions", "no 'go' on the PATH", "release archive")

	if err := os.Mkdir("kit", 0o700); err != nil {
		t.Fatal(err)
	}
	put(t, "kit/template.yaml", "")
	put(t, "key.pem", "-----BEGIN PRIVATE KEY-----")
	put(t, "text.pem", "hello")
	for file, want := range map[string]string{"key.pem": "private key", "text.pem": "no PEM certificate", "absent.pem": "absent.pem"} {
		_, stderr := rowgate(t, exitFailed, "package", "--bundle", sampleBundle, "--functions", "kit", "--ca-file", file)
		expectIn(t, stderr, want)
	}
	rowgate(t, exitUsage, "package", "--bundle", sampleBundle, "--functions", "kit", "-o", "kit")
	expectFiles(t, "key.pem kit text.pem")
}
