package lambda

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/bundle"
)

const workerConfig = `{
	"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
	"entities": {"page": {"source": "page", "permissions": [{"role": "anonymous", "actions": ["*"]}]}},
	"handlers": {
		"function": {"lambda": "function"}, "bus": {"event-bus": "shop"},
		"plain": {"queue": "arn:aws:sqs:eu-west-1:123456789012:plain"},
		"fifo": {"queue": "https://sqs.eu-west-1.amazonaws.com/123456789012/ordered.fifo"}},
	"events": {
		"to_function": {"entity": "page", "on": ["create"], "handler": "function", "retry-seconds": 3600},
		"to_bus": {"entity": "page", "on": ["create"], "handler": "bus"},
		"to_plain": {"entity": "page", "on": ["create"], "handler": "plain"},
		"to_fifo": {"entity": "page", "on": ["create", "update"], "handler": "fifo", "ordered": true}},
	"schedules": {"nightly": {"cron": "0 3 * * *", "handler": "plain"}}}`

// moto stands in for SQS, EventBridge and Scheduler.
type moto struct {
	t   *testing.T
	url string
}

func startMoto(t *testing.T) moto {
	t.Helper()
	if _, err := exec.LookPath("moto_server"); err != nil {
		t.Skip("moto_server is not installed")
	}
	address := freeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	server := exec.Command("moto_server", "--host", host, "--port", port)
	server.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + os.Getenv("HOME"), "AWS_EC2_METADATA_DISABLED=true"}
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	eventually(t, "moto listens", func() bool {
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
	return moto{t, "http://" + address}
}

// call sends a request whose signature only names the service and the region, which is all that moto reads of one.
func (m moto) call(method, service, target, path, body string) string {
	m.t.Helper()
	request, _ := http.NewRequestWithContext(m.t.Context(), method, m.url+path, strings.NewReader(body))
	request.Header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=AKIDTEST/20260101/eu-west-1/"+service+"/aws4_request, Signature=0")
	request.Header.Set("Content-Type", "application/x-amz-json-1.0")
	request.Header.Set("X-Amz-Target", target)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		m.t.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		m.t.Fatalf("%s%s: %s %v %s", target, path, response.Status, err, answer)
	}
	return string(answer)
}

func (m moto) sqs(action, body string) string {
	return m.call(http.MethodPost, "sqs", "AmazonSQS."+action, "/", body)
}

// messages returns the bodies of up to ten messages of a queue.
func (m moto) messages(queue string) []string {
	m.t.Helper()
	var answer struct{ Messages []struct{ Body string } }
	text := m.sqs("ReceiveMessage", `{"QueueUrl":"`+m.url+"/123456789012/"+queue+`","MaxNumberOfMessages":10}`)
	if err := json.Unmarshal([]byte(text), &answer); err != nil {
		m.t.Fatal(err)
	}
	var bodies []string
	for _, message := range answer.Messages {
		bodies = append(bodies, message.Body)
	}
	return bodies
}

func (m moto) expectMessages(queue string, parts ...string) {
	m.t.Helper()
	got := m.messages(queue)
	if len(got) != len(parts) {
		m.t.Fatalf("%s has %q", queue, got)
	}
	for i, part := range parts {
		if !strings.Contains(withoutSpaces(got[i]), withoutSpaces(part)) {
			m.t.Errorf("message %d of %s is %s, want %s in it", i, queue, got[i], part)
		}
	}
}

// run invokes a function that answers no HTTP, and returns what it answered.
func (f *instance) run(event string) string {
	f.t.Helper()
	reply, err := http.Post("http://"+f.address+"/2015-03-31/functions/function/invocations", "application/json", strings.NewReader(event))
	if err != nil {
		f.t.Fatal(err)
	}
	defer reply.Body.Close()
	answer, _ := io.ReadAll(reply.Body) // one that is cut short matches nothing
	return string(answer)
}

func installFor(t *testing.T, bundlePath string) {
	t.Helper()
	b, err := bundle.Load(bundlePath)
	if err != nil {
		t.Fatal(err)
	}
	source, _ := b.DataSource() // it was just bundled from there
	plan, _ := admin.PlanFor(b)
	db, err := admin.Open(source, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if err := db.Install(t.Context(), plan, ""); err != nil {
		t.Fatal(err)
	}
}

func TestTheWorkerDeliversToEachKindOfTarget(t *testing.T) {
	artifact(t, rest, "bootstrap")
	aws := startMoto(t)
	aws.sqs("CreateQueue", `{"QueueName":"plain"}`)
	aws.sqs("CreateQueue", `{"QueueName":"behind-bus"}`)
	aws.sqs("CreateQueue", `{"QueueName":"ordered.fifo","Attributes":{"FifoQueue":"true"}}`)
	for _, step := range [][2]string{
		{"CreateEventBus", `{"Name":"shop"}`},
		{"PutRule", `{"Name":"all","EventBusName":"shop","EventPattern":"{\"source\":[\"rowgate\"],\"detail-type\":[\"to_bus\"]}"}`},
		{"PutTargets", `{"Rule":"all","EventBusName":"shop","Targets":[{"Id":"q","Arn":"arn:aws:sqs:eu-west-1:123456789012:behind-bus"}]}`},
	} {
		aws.call(http.MethodPost, "events", "AWSEvents."+step[0], "/", step[1])
	}
	aws.call(http.MethodGet, "scheduler", "", "/schedules", "") // moto loads a service on its first use, which is slow

	folder, bundlePath := t.TempDir(), writeBundle(t, workerConfig)
	database := os.Getenv(demo.DatabaseVariable)
	makeFunction(t, "WorkerFunction", folder, "BUNDLE="+bundlePath)
	run(t, "go", "build", "-o", filepath.Join(folder, "delivery"), "./local/tests/lambda/testdata/delivery")
	delivery := startBinary(t, filepath.Join(folder, "delivery"), environment(""))
	startWorker := func(lambdaAddress string) *instance {
		return startBinary(t, filepath.Join(folder, "bootstrap"), environment(database, "AWS_LAMBDA_FUNCTION_TIMEOUT=900",
			"AWS_ENDPOINT_URL="+aws.url, "AWS_ENDPOINT_URL_LAMBDA=http://"+lambdaAddress,
			"ROWGATE_SCHEDULE_GROUP=default", "ROWGATE_SCHEDULER_ROLE=arn:aws:iam::123456789012:role/scheduler"))
	}
	worker := startWorker(delivery.address)
	startAPI := func(workerAddress string) *instance {
		return start(t, rest, database, "ROWGATE_BUNDLE="+bundlePath,
			"ROWGATE_WORKER_FUNCTION=function", "AWS_ENDPOINT_URL_LAMBDA=http://"+workerAddress)
	}
	api := startAPI(worker.address)
	write := func(statement string) {
		if err := devdb.Exec(t.Context(), database, statement); err != nil {
			t.Fatal(err)
		}
	}
	expectRun := func(f *instance, event, logged string) {
		t.Helper()
		if answer := f.run(event); answer != "{}" || !strings.Contains(f.log(), logged) {
			t.Fatalf("the worker answered %s, and did not log %s", answer, logged)
		}
	}

	api.expect(post("/api/page", `{"id":1,"body":"first"}`).v2(), 503, "rowgate install")
	if answer := worker.run("{}"); !strings.Contains(answer, "rowgate install") {
		t.Errorf("without its tables the worker answered %s", answer)
	}
	installFor(t, bundlePath)

	// The API's function wakes the worker. U+FFFF is a character that SQS refuses.
	api.expect(post("/api/page", `{"id":1,"body":"first \uffff"}`).v2(), 201, "first")
	eventually(t, "the worker has delivered", func() bool { return strings.Contains(worker.log(), `"eventsDelivered":4,"eventsFailed":0`) })
	eventually(t, "its invocation has ended", func() bool { return strings.Count(worker.log(), "REPORT RequestId") == 2 })
	aws.expectMessages("plain", `"new":{"id":1,"body":"first \uffff"}`)
	aws.expectMessages("behind-bus", `"trigger":{"name":"to_bus"}`)
	eventually(t, "the user's function has run", func() bool { return strings.Contains(delivery.log(), "END RequestId") })

	write("UPDATE page SET body = 'second'; UPDATE page SET body = 'third'")
	expectRun(worker, `{"schedule":"nightly","time":"2026-03-01T03:00:00Z"}`, `"eventsDelivered":3`)
	aws.expectMessages("ordered.fifo", `"op":"INSERT"`, `"new":{"id":1,"body":"second"}`, `"new":{"id":1,"body":"third"}`)
	aws.expectMessages("plain", `"scheduled_time":"2026-03-01T03:00:00Z"`)

	// A function takes what a queue or bus does not.
	write("INSERT INTO page VALUES (2, repeat('x', 1100000))")
	expectRun(worker, "{}", `"eventsDelivered":1,"eventsFailed":3,"level":"INFO","serverFaults":0,"oldestEventSeconds":0,"eventsParked":3`)

	// A worker that cannot be woken fails no write. A retry that is far off gets a schedule, once.
	startAPI(freeAddress(t)).expect(post("/api/page", `{"id":3,"body":"unwoken"}`).v2(), 201, "unwoken")
	cutOff := startWorker(freeAddress(t))
	expectRun(cutOff, "{}", "an event will be tried again")
	expectRun(cutOff, "{}", `"eventsDelivered":0,"eventsFailed":0`)
	if schedules := aws.call(http.MethodGet, "scheduler", "", "/schedules", ""); !strings.Contains(schedules, `"retry-20`) {
		t.Errorf("Scheduler has %s", schedules)
	}
}
