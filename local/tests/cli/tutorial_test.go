//go:build unix

package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

var tutorial = filepath.Join(checkout, "docs", "tutorial.md")

// reader plays the reader's part: it stops one server before the next starts, and waits for each to listen.
// A server of the packaged bundle stands in for AWS. The SAM CLI itself is run in local/tests/sam.
const reader = `
stop() { if [[ -n ${server:-} ]]; then kill "$server"; wait "$server"; fi; }
trap stop EXIT
start() {
  stop
  command rowgate "$@" --addr "$ADDRESS" >&2 &
  server=$!
  until curl --silent --output /dev/null "http://$ADDRESS/health"; do kill -0 "$server"; sleep 0.1; done
}
rowgate() {
  case $1 in
    demo | serve) start "$@" ;;
    deploy) start serve --bundle deploy/RestFunction/bundle.json ;;
    *) command rowgate "$@" ;;
  esac
}
`

func TestTheTutorialsCommandsGiveItsAnswers(t *testing.T) {
	need(t, "bash", "make", "curl", "psql", "openssl")
	kit := t.TempDir()
	shell{dir: checkout}.run(t, "make", "--silent", "kit", "KIT="+kit)
	port, err := devdb.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	address := fmt.Sprint("127.0.0.1:", port)
	// What the reader would put in place of the page's own values.
	personal := strings.NewReplacer("127.0.0.1:3000", address, "--quiet &", "--quiet",
		"https://abc123.execute-api.eu-west-1.amazonaws.com", "http://"+address,
		"postgres://app:secret@localhost/notes", "'"+dbtest.Postgres(t, "SELECT")+"'")

	const separator = "<next block>"
	blocks, script := fencedBlock.FindAllStringSubmatch(pages(t, checkout)[tutorial], -1), reader
	for _, block := range blocks {
		if block[1] != "sh" {
			t.Fatalf("this block is neither a command nor its answer:\n%s", block[0])
		}
		script += personal.Replace(block[2]) + "printf '%s' '" + separator + "'\n"
	}
	user := shell{t.TempDir(), []string{"PATH=" + kit + string(os.PathListSeparator) + os.Getenv("PATH"), "ADDRESS=" + address,
		"no_proxy=*"}}
	printed := user.run(t, "bash", "-ec", script+"echo done")
	for i, output := range strings.Split(printed, separator)[:len(blocks)] {
		if want := blocks[i][3]; want != "" && !sameJSON(output, want) {
			t.Errorf("%s\nanswered\n%s\nbut the page shows\n%s", blocks[i][2], output, want)
		}
	}
	expectInOrder(t, printed, "Next: rowgate package", "Next: rowgate deploy", "the caller has the role authenticated",
		"The deployment works.")
}
