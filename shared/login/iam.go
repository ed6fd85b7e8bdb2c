package login

import (
	"cmp"
	"context"
	"net"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/feature/rds/auth"

	"github.com/rowgate/rowgate/shared/config"
)

const postgresPort, mssqlPort = 5432, 1433

// iamTokens signs a token for each connection. Signing uses no network, so nothing is cached.
type iamTokens struct {
	databaseType string
	account      *account
	// stored may be nil.
	stored Source
}

func (t *iamTokens) Credentials(ctx context.Context, target Target) (Credentials, error) {
	var credentials Credentials
	if t.stored != nil {
		var err error
		credentials, err = t.stored.Credentials(ctx, target)
		if err != nil {
			return Credentials{}, err
		}
	}
	host, user := cmp.Or(target.Host, credentials.Host), cmp.Or(credentials.Username, target.Username)
	if host == "" || user == "" {
		return Credentials{}, unavailable("iam-auth needs a host and a user in the connection string", nil)
	}
	port := postgresPort
	if t.databaseType == config.MSSQL {
		port = mssqlPort
	}
	account, err := t.account.config(ctx)
	if err != nil {
		return Credentials{}, unavailable("no AWS credentials", err)
	}
	region := cmp.Or(rdsRegion(host), account.Region)
	if region == "" {
		return Credentials{}, unavailable("AWS_REGION is not set", nil)
	}
	endpoint := net.JoinHostPort(host, strconv.Itoa(cmp.Or(target.Port, credentials.Port, port)))
	credentials.Password, err = auth.BuildAuthToken(ctx, endpoint, region, user, account.Credentials)
	if err != nil {
		return Credentials{}, unavailable("the IAM token cannot be signed", err)
	}
	credentials.Token = true
	return credentials, nil
}

// Refused is false without a secret: the next token would carry the same rights.
func (t *iamTokens) Refused() bool { return t.stored != nil && t.stored.Refused() }

// rdsRegion reads the region in NAME.ID.REGION.rds.amazonaws.com, since a replica may be in another.
func rdsRegion(host string) string {
	name, isRDS := strings.CutSuffix(host, ".rds.amazonaws.com")
	if !isRDS {
		return ""
	}
	return name[strings.LastIndexByte(name, '.')+1:]
}
