package probe

import (
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"slices"
	"strings"
)

const (
	readTheLog = "read the log: aws logs tail LOG_GROUP --since 10m, with the stack's output LogGroupName (sam local prints it itself)"
	redeploy   = "rowgate package, then rowgate deploy"
	checkURL   = "compare the URL with the stack's output ApiUrl: sam list stack-outputs"
)

var (
	misrouted = Advice{"the gateway's routes are not the config's, as after an edit of the template or of the API itself",
		"restart sam local, which reads its routes once; on AWS, " + redeploy}
	undeployedPath = Advice{"the path has changed in the config since the deployment", redeploy}
	notTheRoot     = Advice{"the URL is not the root of a Rowgate API", checkURL}
	staleBundle    = Advice{"the config or the schema has changed since the deployment, or the URL is another stack's",
		redeploy + "; or name the right bundle with --bundle"}
	unpackaged    = Advice{"the config was edited, and not packaged and deployed again", redeploy}
	noLocalBundle = Advice{"this is not the folder that the deployment was made from",
		"run this where 'rowgate package' ran, or name the bundle with --bundle"}
	ignoredToken = Advice{"the deployed config has no way of signing in that reads this token or key",
		"set runtime.host.authentication, then " + redeploy}
)

func adviseOnTransport(err error) Advice {
	_, lookup := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, plain := errors.AsType[tls.RecordHeaderError](err)
	network, _ := errors.AsType[net.Error](err)
	switch {
	case lookup:
		return Advice{"the host's name is mistyped, its stack was deleted, or a new domain's record has not spread yet", checkURL}
	case untrusted:
		return Advice{"the certificate is not for this name, or this machine does not trust it",
			"check the parameters DomainName and CertificateArn, or try the output ApiUrl"}
	case plain, errors.Is(err, http.ErrSchemeMismatch):
		return Advice{"the server speaks plain HTTP, as sam local and rowgate serve do", "start the URL with http://"}
	case network != nil && network.Timeout():
		return Advice{"a firewall or a proxy drops the request", "check this machine's way out, and HTTPS_PROXY"}
	default:
		return Advice{"nothing serves HTTP at this address", "start 'sam local start-api' or 'rowgate serve', or " + checkURL}
	}
}

// adviseOnReply explains a reply that is not a function's answer, and reports whether a function seems to be behind it.
func adviseOnReply(r *reply) (_ Advice, failing bool) {
	// API Gateway's own errors have a message, and lack this header.
	fromRowgate := r.header.Get("X-Content-Type-Options") == "nosniff" && r.Message == "" &&
		strings.Contains(r.header.Get("Content-Type"), "json")
	switch status := r.status; {
	case fromRowgate:
		return Advice{"it is from a release that knows no checks, or a proxy before it drops the header X-Rowgate-Check",
			redeploy + ", with this release"}, true
	case status == http.StatusNotFound, status == http.StatusForbidden && r.Message == "Missing Authentication Token":
		return misrouted, false
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return Advice{"an authorizer or a firewall turns the request away before any function, or the domain is not mapped to the API",
			"set ROWGATE_TOKEN, or " + checkURL}, false
	case status == http.StatusTooManyRequests:
		return Advice{"the gateway is throttling requests", "try again, or raise ThrottleRate and ThrottleBurst"}, false
	case status == http.StatusServiceUnavailable, status == http.StatusGatewayTimeout:
		return Advice{"it ran out of time, or Lambda has no concurrency left for it",
			"raise ReservedConcurrency or the account's quota, and " + readTheLog}, true
	case status >= http.StatusInternalServerError:
		return Advice{"it cannot start: a variable is empty, a stored one cannot be fetched, or the provider is Simulator. " +
			"sam local also answers so while it reloads", readTheLog + `; look for "rowgate cannot start"`}, true
	case status >= http.StatusMultipleChoices && status < http.StatusBadRequest:
		return Advice{"the address redirects, and a check does not follow", checkURL}, false
	default:
		return notTheRoot, false
	}
}

// adviseOnDatabase explains the detail that the function logs too.
func adviseOnDatabase(reason string) Advice {
	is := func(reasons ...string) bool { return slices.Contains(reasons, reason) }
	switch {
	case is("dns"):
		return Advice{"the host in DatabaseUrl is mistyped, or is known only inside a VPC that the functions are not in",
			"correct DatabaseUrl, or set SubnetIds and SecurityGroupIds"}
	case is("refused"):
		return Advice{"the database is stopped, or DatabaseUrl has the wrong host or port; for a function, " +
			"localhost is the function itself", "start the database, or correct DatabaseUrl"}
	case is("timeout", "unreachable"):
		return Advice{"a security group blocks the way, the functions are outside the database's VPC, or the database is stopped",
			"check that it runs, set SubnetIds and SecurityGroupIds, and let that group reach the database's port"}
	case is("reset", "closed", "57P01", "57P02", "57P03", "55000", "40613"):
		return Advice{"the database is starting, stopping or not taking connections, or the port is not a database's",
			"try again in a minute, then check the database and DatabaseUrl"}
	case is("tls"):
		return Advice{"the database's certificate is not trusted or not for that host, or it has TLS off",
			"save its authority's certificates as ca.pem beside the config, then " + redeploy}
	case is("28P01", "28000", "18456", "18452"):
		return Advice{"the database refuses the login: a wrong password, a user who does not exist yet, or a host that it does not allow",
			"create the user, or correct DatabaseUrl, the secret or IamAuthUserArns"}
	case is("3D000", "4060"):
		return Advice{"the server has no database of that name that the login may open", "create it, or correct the name in DatabaseUrl"}
	case is("0A000", "08P01"):
		return Advice{"a pooler, such as RDS Proxy or PgBouncer, refuses a setting that is sent when connecting",
			`set "pooler": true under data-source and take any options out of DatabaseUrl, then ` + redeploy}
	case is("53300"):
		return Advice{"the database has no connection left", "lower ReservedConcurrency, or add a pooler"}
	case strings.Contains(reason, "secret") || strings.Contains(reason, "Secrets Manager"):
		return Advice{"the login's secret cannot be fetched or read",
			"check SecretArn and SecretKeyArn, and that the VPC has a way to Secrets Manager"}
	default:
		return Advice{"the database is stopped, out of the functions' reach, or refuses their login",
			readTheLog + `; "detail" has the reason`}
	}
}

func adviseOnRefusal(message string) Advice {
	if strings.Contains(message, "cannot be") && strings.Contains(message, "keys") {
		return Advice{"the functions cannot fetch the issuer's keys; in a VPC that takes a NAT gateway",
			"check the issuer, add a NAT gateway, or put the keys in the config as jwt.jwks"}
	}
	return Advice{"the token or key is old, lacks the role, or is for another issuer, audience or secret than the deployment's",
		"get a fresh one, and compare it with the parameters JwtIssuer, JwtAudience and JwtSecret"}
}

func adviseOnRead(r *reply) Advice {
	switch {
	case r.Error.Code == "SchemaDrift":
		return Advice{"the functions' database lacks what the bundle was made from: it is another one, " +
			"or a migration is missing or has dropped it", "check DatabaseUrl and the migrations, then " + redeploy}
	case strings.Contains(r.Error.Message, "privilege"):
		return Advice{"the deployed login is not the one that the bundle was made with", "GRANT it what the API exposes"}
	case r.Error.Code == "":
		advice, _ := adviseOnReply(r)
		return advice
	default:
		return Advice{"the read fails or is too slow in the database", readTheLog + `; "detail" has the database's code`}
	}
}
