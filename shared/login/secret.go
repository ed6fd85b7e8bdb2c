package login

import (
	"context"
	"strconv"
	"sync"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// secret keeps the credentials from Secrets Manager until the database refuses them.
type secret struct {
	arn     string
	account *account
	mutex   sync.Mutex
	cached  *Credentials
}

func (s *secret) Credentials(ctx context.Context, _ Target) (Credentials, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.cached == nil {
		account, err := s.account.config(ctx)
		if err != nil {
			return Credentials{}, unavailable("no AWS credentials", err)
		}
		text, err := getSecretValue(ctx, account, s.arn)
		if err != nil {
			return Credentials{}, err
		}
		s.cached, err = parseSecret(text)
		if err != nil {
			return Credentials{}, err
		}
	}
	return *s.cached, nil
}

// Refused drops the credentials, because a refusal is how a rotation shows.
func (s *secret) Refused() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.cached = nil
	return true
}

// parseSecret reads the JSON that RDS and its rotation functions write. A master secret has no host.
func parseSecret(text string) (*Credentials, error) {
	fields, err := jsonvalue.Parse([]byte(text))
	if err != nil || fields.Get("username").Text == "" || !fields.Get("password").Scalar() {
		// The parser's error is left out: it may quote the secret.
		return nil, unavailable("the secret must be a JSON object with username and password", nil)
	}
	credentials := &Credentials{
		Username: fields.Get("username").Text, Password: fields.Get("password").Text,
		Host: fields.Get("host").Text, Database: fields.Get("dbname").Text,
	}
	if port := fields.Get("port").Text; port != "" {
		number, err := strconv.ParseUint(port, 10, 16)
		if err != nil {
			return nil, unavailable("the secret's port is not a port number", nil)
		}
		credentials.Port = int(number)
	}
	return credentials, nil
}
