package idempotency

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func TestParseKey(t *testing.T) {
	long := strings.Repeat("k", maxKeyLength)
	for given, want := range map[string]string{
		"k1": "k1", `"k1"`: "k1", `"a\"b\\"`: `a"b\`, long: long, long + "k": "", "": "", `""`: "", "é": "", "a\nb": "",
	} {
		key, err := ParseKey(http.Header{KeyHeader: {given}})
		if key != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q, %v", given, key, err)
		}
	}
	if _, err := ParseKey(http.Header{KeyHeader: {"a", "b"}}); err == nil {
		t.Error("two keys were taken")
	}
}

func TestAKeyBelongsToItsCallerAndNotToTheToken(t *testing.T) {
	owner := func(apiKey, claims string) string {
		parsed, err := jsonvalue.Parse([]byte(claims))
		if err != nil {
			t.Fatal(err)
		}
		return ownerOf(identity.Caller{Key: apiKey, Claims: parsed})
	}
	sameCallers := [][]string{
		{owner("", `{"iss":"a","sub":"ann","exp":1}`), owner("", `{"iss":"a","sub":"ann","exp":2,"uti":"x"}`)},
		{owner("", `{"iss":"b","sub":"ann"}`)},
		{owner("", `{"iss":"a","sub":"bob"}`)},
		{owner("", `{"user":1,"org":2,"exp":1}`), owner("", `{"org":2,"user":1,"exp":2}`)},
		{owner("", `{"user":2,"org":2}`)},
		{owner("job", `{}`)},
		{owner("job", `{"x-hasura-user-id":"1"}`)},
		{owner("", `{}`)},
	}
	seen := map[string]bool{}
	for i, owners := range sameCallers {
		if seen[owners[0]] || owners[0] != owners[len(owners)-1] {
			t.Errorf("caller %d is taken for another, or not for itself", i)
		}
		seen[owners[0]] = true
	}
}
