package login

import (
	"maps"
	"net/http"
	"strings"
	"testing"
)

func storeIn(t *testing.T, arn, folder string) {
	t.Setenv(envSecretVariable, arn)
	t.Setenv(envParametersVariable, folder)
	t.Setenv(parametersByPath.endpointSetting, "")
}

func TestVariablesComeFromParametersAndASecret(t *testing.T) {
	v, _ := startVault(t,
		answer{http.StatusOK,
			`{"Parameters":[{"Name":"/shop/API_KEY","Value":"a"},{"Name":"/shop/JWT_SECRET","Value":"loses"}],"NextToken":"more"}`},
		answer{http.StatusOK, `{"Parameters":[{"Name":"/shop/REGION","Value":"north"}]}`},
		stored(`{"JWT_SECRET":"wins","PORT":5432,"JWKS":{"keys":[]},"UNSET":null,"AWS_ENDPOINT_URL":"elsewhere"}`))
	storeIn(t, testARN, "/shop")
	got, err := StoredVariables(t.Context(), FromEnvironment)
	want := map[string]string{"API_KEY": "a", "REGION": "north", "JWT_SECRET": "wins", "PORT": "5432", "JWKS": `{"keys":[]}`}
	if err != nil || !maps.Equal(got, want) {
		t.Fatalf("got %v, %v", got, err)
	}
	second := v.calls[1]
	if second.body != `{"WithDecryption":true,"Path":"/shop","NextToken":"more"}` ||
		second.header.Get("X-Amz-Target") != "AmazonSSM.GetParametersByPath" ||
		!strings.Contains(second.header.Get("Authorization"), "/us-east-2/ssm/aws4_request") {
		t.Errorf("the second call was %+v", second)
	}
}

func TestNothingIsFetchedUnlessAStoreIsNamed(t *testing.T) {
	v, _ := startVault(t, stored("{}"))
	storeIn(t, "", "")
	if got, err := StoredVariables(t.Context(), FromEnvironment); got != nil || err != nil || len(v.calls) != 0 {
		t.Errorf("got %v, %v after %d calls", got, err, len(v.calls))
	}
}

func TestAnUnreadableStoreIsNamedAndNeverQuoted(t *testing.T) {
	for want, given := range map[string]answer{
		"must be a JSON object":          stored("hunter2"),
		"answered AccessDeniedException": {http.StatusBadRequest, `{"__type":"AccessDeniedException","Message":"hunter2"}`},
	} {
		startVault(t, given)
		storeIn(t, testARN, "")
		_, err := StoredVariables(t.Context(), FromEnvironment)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), testARN) ||
			strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
