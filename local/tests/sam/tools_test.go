//go:build linux

package sam

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

var checkout, _ = filepath.Abs("../../..")

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

// terminal is a user's shell, whose only AWS is a moto of its own.
type terminal struct {
	*testing.T
	dir       string
	variables []string
}

func newTerminal(t *testing.T) terminal {
	t.Helper()
	if os.Getenv("ROWGATE_TEST_SAM") == "" {
		t.Skip("ROWGATE_TEST_SAM is not set; CONTRIBUTING.md lists what this test needs")
	}
	port := freePort(t)
	s := terminal{t, t.TempDir(), append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "AWS_") }),
		"AWS_ACCESS_KEY_ID=testing", "AWS_SECRET_ACCESS_KEY=testing", "AWS_DEFAULT_REGION=us-east-1", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_CONFIG_FILE=/dev/null", "AWS_SHARED_CREDENTIALS_FILE=/dev/null", "SAM_CLI_TELEMETRY=0", "SAM_CLI_POLL_DELAY=0.2", "NO_COLOR=1",
		"AWS_ENDPOINT_URL=http://localhost:"+port)} // moto reads a template's URL rightly only with this name
	s.serve(port, "moto_server", "--host", "127.0.0.1", "--port", port)
	// moto gives no outputs to a stack that a change set made, and SAM needs those of the one with its bucket.
	s.run(0, "aws", "cloudformation", "create-stack", "--stack-name", "aws-sam-cli-managed-default", "--tags",
		"Key=ManagedStackSource,Value=AwsSamCli",
		"--template-body",
		`{"Resources": {"Bucket": {"Type": "AWS::S3::Bucket"}}, "Outputs": {"SourceBucket": {"Value": {"Ref": "Bucket"}}}}`)
	return s
}

func freePort(t *testing.T) string {
	t.Helper()
	port, err := devdb.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(port)
}

func (s terminal) in(dir string) terminal {
	s.dir = dir
	return s
}

func (s terminal) with(variables ...string) terminal {
	s.variables = slices.Concat(s.variables, variables)
	return s
}

func (s terminal) command(program string, arguments ...string) *exec.Cmd {
	command := exec.Command(program, arguments...)
	command.Dir, command.Env = s.dir, s.variables
	return command
}

// run returns all that a command prints, and checks its exit code.
func (s terminal) run(code int, program string, arguments ...string) string {
	s.Helper()
	command := s.command(program, arguments...)
	output, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != code {
		s.Fatalf("%s: got %v, want exit code %d\n%s", command, err, code, output)
	}
	return string(output)
}

func (s terminal) expect(text string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.Fatalf("%q is missing from:\n%s", part, text)
		}
	}
}

// serve starts a server that runs until the test ends, and waits for its port.
func (s terminal) serve(port, program string, arguments ...string) {
	s.Helper()
	var log strings.Builder
	command := s.command(program, arguments...)
	command.Stdout, command.Stderr, command.WaitDelay = &log, &log, time.Second
	if err := command.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() {
		_, _ = command.Process.Signal(syscall.SIGTERM), command.Wait() // how it ends does not matter
		if s.Failed() {
			s.Logf("%s wrote:\n%s", command, &log)
		}
	})
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		if connection, err := net.Dial("tcp", "127.0.0.1:"+port); err == nil {
			_ = connection.Close()
			return
		} else if time.Now().After(deadline) {
			s.Fatalf("%s does not listen: %v", command, err)
		}
	}
}

// startAPI returns the origin of `sam local start-api`. Its functions get the database by the name that containers have for this machine.
func (s terminal) startAPI(database string, arguments ...string) string {
	s.Helper()
	port := freePort(s.T)
	inside := strings.NewReplacer("127.0.0.1", "host.docker.internal", "localhost", "host.docker.internal").Replace(database)
	s.with("DATABASE_URL="+inside).serve(port, "sam", append([]string{"local", "start-api", "--port", port}, arguments...)...)
	origin := "http://127.0.0.1:" + port
	s.request(origin+"/health", "") // the first request may have to wait for an image
	return origin
}

// request sends a GET, or a POST if there is a body, and returns the answer.
func (s terminal) request(url, body string) string {
	s.Helper()
	send := http.Get
	if body != "" {
		send = func(url string) (*http.Response, error) {
			return http.Post(url, "application/json", strings.NewReader(body))
		}
	}
	response, err := send(url)
	if err != nil {
		s.Fatal(err)
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body) // a short answer fails its check
	return string(answer)
}

var (
	styles   = regexp.MustCompile(`\x1b\[[0-9;]*m`)
	question = regexp.MustCompile(`(?:\]|Parameter (\w+)|(\w+) \(hidden\)): $`)
)

// answer runs a command line in a terminal, and answers with Enter where it shows a default, and otherwise from answers.
func (s terminal) answer(commandLine string, answers map[string]string) string {
	s.Helper()
	command := s.command("script", "--quiet", "--return", "--command", commandLine, "/dev/null")
	keyboard, inErr := command.StdinPipe()
	screen, outErr := command.StdoutPipe()
	if err := errors.Join(inErr, outErr, command.Start()); err != nil {
		s.Fatal(err)
	}
	stop := func() { _ = command.Process.Kill() } // it may have ended already
	defer time.AfterFunc(5*time.Minute, stop).Stop()
	var shown, line []byte
	for reader := bufio.NewReader(screen); ; {
		next, err := reader.ReadByte()
		if err != nil {
			break
		}
		shown, line = append(shown, next), append(line, next)
		if next == '\n' {
			line = nil
		}
		asked := question.FindSubmatch(styles.ReplaceAll(line, nil))
		if asked == nil {
			continue
		}
		name := string(asked[1]) + string(asked[2])
		answer, known := answers[name]
		if name != "" && !known {
			stop()
			s.Fatalf("Enter does not answer %q:\n%s", line, shown)
		}
		// Before it reads a hidden answer, Python drops what has been typed so far.
		time.Sleep(200 * time.Millisecond)
		fmt.Fprint(keyboard, answer, "\r")
		line = nil
	}
	if err := command.Wait(); err != nil {
		s.Fatalf("%v:\n%s", err, shown)
	}
	return string(shown)
}

// deployed returns the template and the parameters of the stack that this folder's samconfig.toml names.
func (s terminal) deployed() string {
	s.Helper()
	name := regexp.MustCompile(`stack_name = "(.*)"`).FindStringSubmatch(s.run(0, "cat", "samconfig.toml"))[1]
	return s.run(0, "aws", "cloudformation", "get-template", "--stack-name", name, "--output", "text") +
		s.run(0, "aws", "cloudformation", "describe-stacks", "--stack-name", name, "--output", "text",
			"--query", "Stacks[0].Parameters[].[ParameterKey,ParameterValue]")
}

func (s terminal) edit(name, old, replacement string) {
	s.Helper()
	path := filepath.Join(s.dir, name)
	text, err := os.ReadFile(path)
	s.expect(string(text), old)
	if err := errors.Join(err, os.WriteFile(path, []byte(strings.Replace(string(text), old, replacement, 1)), 0o600)); err != nil {
		s.Fatal(err)
	}
}
