//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

func TestFromTheArchiveToADeployableFolder(t *testing.T) {
	need(t, "bash", "make", "tar")
	architecture := map[bool]string{false: "x86_64", true: "arm64"}[runtime.GOARCH == "arm64"]
	unpacked := t.TempDir()
	maintainer := shell{unpacked, []string{"VERSION=1.2.3", "ARCHITECTURE=" + architecture}}
	archive := maintainer.run(t, filepath.Join(checkout, "scripts/dist"), "out")
	maintainer.run(t, "tar", "-xzf", archive, "--strip-components=1")
	expectInOrder(t, maintainer.run(t, "cat", "LICENSE", "THIRD_PARTY_NOTICES"), "The Rowgate authors", "github.com/jackc/pgx/v5",
		"Copyright")
	t.Run("its docs refer only to what it holds", func(t *testing.T) {
		expectLinksLead(t, unpacked)
		maintainer.run(t, "test", "-f", "infra/template.yaml")
	})

	// The user has no Go, and reaches the program through a link.
	bin := t.TempDir()
	program := filepath.Join(bin, "rowgate")
	if err := os.Symlink(filepath.Join(unpacked, "rowgate"), program); err != nil {
		t.Fatal(err)
	}
	user := shell{t.TempDir(), []string{"PATH=" + bin, "SHOP_URL=" + dbtest.Postgres(t, demo.SQL), "AWS_EC2_METADATA_DISABLED=true"}}
	expectInOrder(t, user.run(t, program, "--version"), "1.2.3")
	user.run(t, program, "init", "--database-type", "postgresql", "--connection-string", "@env('SHOP_URL')", "--grant", "anonymous:*")
	expectInOrder(t, user.run(t, program, "bundle"), "Next: rowgate package")
	expectInOrder(t, user.run(t, program, "package", "--bundle", "bundle.json"), "Wrote deploy")
	expectInOrder(t, user.run(t, program, "package"), architecture, "ShopUrl", "SHOP_URL", "Next: rowgate deploy")

	deploy := shell{dir: filepath.Join(user.dir, "deploy")}
	if settings := deploy.run(t, "cat", "samconfig.toml"); !strings.Contains(settings, "CAPABILITY_IAM") ||
		strings.Contains(settings, "local/") {
		t.Errorf("samconfig.toml holds:\n%s", settings)
	}
	t.Run("cfn-lint passes the template", func(t *testing.T) {
		need(t, "cfn-lint")
		deploy.run(t, "cfn-lint", "template.yaml")
	})
	t.Run("the functions answer from the user's database", func(t *testing.T) {
		if runtime.GOOS != "linux" {
			t.Skip("the functions are Linux programs")
		}
		for function, request := range map[string]struct{ path, body string }{
			"RestFunction":       {"/api/product/request", `{}`},
			"GraphqlFunction":    {"/graphql", `{"query": "{ product { name } }"}`},
			"ProceduresFunction": {"/procedures/search_products", `{"term": "mint"}`},
		} {
			expectInOrder(t, invoke(t, user, filepath.Join(deploy.dir, function, "bootstrap"), request.path, request.body), "Peppermint")
		}
	})
}

// invoke plays Lambda's runtime API for one POST, and returns the function's answer.
func invoke(t *testing.T, environment shell, bootstrap, path, body string) string {
	t.Helper()
	events, answers := make(chan any, 1), make(chan string, 2)
	events <- map[string]any{
		"version": "2.0", "rawPath": path, "body": body, "headers": map[string]string{"content-type": "application/json"},
		"requestContext": map[string]any{
			"stage": "$default", "domainName": "api.example.com", "http": map[string]string{"method": "POST", "path": path},
		},
	}
	lambda := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			answer, _ := io.ReadAll(r.Body)
			answers <- string(answer)
			w.WriteHeader(http.StatusAccepted)
			return
		}
		select {
		case event := <-events:
			w.Header().Set("Lambda-Runtime-Aws-Request-Id", "1")
			w.Header().Set("Lambda-Runtime-Deadline-Ms", fmt.Sprint(time.Now().Add(time.Minute).UnixMilli()))
			_ = json.NewEncoder(w).Encode(event) // a failure shows as a missing answer
		case <-r.Context().Done():
		}
	}))
	defer lambda.Close()

	function := environment.command(bootstrap)
	function.Env = append(function.Env, "AWS_LAMBDA_RUNTIME_API="+lambda.Listener.Addr().String())
	function.Dir, function.Stderr = "/", t.Output()
	if err := function.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan struct{})
	go func() {
		answers <- fmt.Sprint("the function ended: ", function.Wait())
		close(ended)
	}()
	answer := <-answers
	_ = function.Process.Kill() // it may have ended already
	<-ended
	return answer
}
