package lambda

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/gateway"
)

func TestEachFunctionAnswersACheckWithItsName(t *testing.T) {
	b, err := bundle.Load(artifact(t, rest, "bundle.json"))
	if err != nil {
		t.Fatal(err)
	}
	database, check := newDatabase(t), get("/anything").with(map[string]string{gateway.CheckHeader: b.Fingerprint()}).v2()
	for id, name := range map[string]string{rest: "rest", graphql: "graphql", procedures: "procedures"} {
		start(t, id, database).expect(check, 200, `{"function":"`+name+`","sameBundle":true,"database":true,"role":"anonymous"}`)
	}
	cutOff := start(t, rest, "postgres://app@"+freeAddress(t)+"/shop")
	cutOff.expect(check, 200, `"database":false,"reason":"refused"`)
	cutOff.expect(get("/health").v2(), 503, `{"status":"unavailable"}`)
	eventually(t, "both failures are logged with their cause", func() bool {
		return strings.Count(cutOff.log(), `"detail":"refused"`) == 2
	})
}

func TestVariablesComeFromAStore(t *testing.T) {
	database := newDatabase(t)
	store := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var answer any = map[string]any{"SecretString": `{"` + demo.SecretVariable + `": "` + jwtSecret + `"}`}
		if r.Header.Get("X-Amz-Target") == "AmazonSSM.GetParametersByPath" {
			answer = map[string]any{"Parameters": []map[string]string{{"Name": "/shop/" + demo.DatabaseVariable, "Value": database}}}
		}
		_ = json.NewEncoder(w).Encode(answer) // a failure shows as a function that does not start
	}))
	defer store.Close()
	f := start(t, rest, "", demo.SecretVariable+"=", "AWS_ENDPOINT_URL="+store.URL,
		"ROWGATE_ENV_PARAMETER_PATH=/shop", "ROWGATE_ENV_SECRET_ARN=arn:aws:secretsmanager:eu-west-1:123456789012:secret:shop-AbCdEf")
	f.expect(firstTag, 200, "edible")
}
