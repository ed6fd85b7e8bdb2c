package lambdaevent

import "testing"

func TestTheAddressIsNeverTheCallersChoice(t *testing.T) {
	const v1, forged = `"httpMethod":"GET","path":"/",`, `"headers":{"x-forwarded-for":"198.51.100.9"},`
	for payload, want := range map[string]string{
		`{"version":"2.0","rawPath":"/",` + forged + `"requestContext":{"http":{"method":"GET","sourceIp":"192.0.2.1"}}}`: "192.0.2.1",
		`{` + v1 + forged + `"requestContext":{"identity":{"sourceIp":"2001:db8::1"}}}`:                                   "2001:db8::1",
		`{` + v1 + forged + `"requestContext":{"identity":null}}`:                                                         "invalid IP",
		`{` + v1 + `"headers":{"x-forwarded-for":"198.51.100.9, 192.0.2.2"},"requestContext":{"elb":{}}}`:                 "192.0.2.2",
		`{` + v1 + `"multiValueHeaders":{"x-forwarded-for":["198.51.100.9","192.0.2.3:80"]},"requestContext":{"elb":{}}}`: "192.0.2.3",
	} {
		e, err := parseEvent([]byte(payload))
		if err != nil {
			t.Fatal(err)
		}
		if got := e.address(e.header()).String(); got != want {
			t.Errorf("%s gives %s, want %s", payload, got, want)
		}
	}
}
