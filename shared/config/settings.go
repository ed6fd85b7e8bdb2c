package config

import (
	"encoding/json"
	"time"

	"github.com/rowgate/rowgate/shared/naming"
)

// The values of data-source.database-type.
const (
	PostgreSQL = "postgresql"
	MSSQL      = "mssql"
)

// Settings is the config outside its entities, with @env() expanded and defaults filled in.
type Settings struct {
	DataSource DataSource
	Runtime    Runtime
}

// DataSource says which database to use and how to log in.
type DataSource struct {
	DatabaseType           string
	ConnectionString       string
	ReaderConnectionString string
	SecretARN              string
	IAMAuth                bool
	Pooler                 bool
	SetSessionContext      bool
	// DatabaseRoles is nil unless the config maps a role.
	DatabaseRoles *DatabaseRoles
}

// Runtime holds the settings of the API.
type Runtime struct {
	REST       REST
	GraphQL    GraphQL
	Pagination Pagination
	Host       Host
	// HexBytea is set when bytea is served in PostgreSQL's hex form.
	HexBytea bool
	// CompositeObjects is set when composite values are served as JSON objects.
	CompositeObjects bool
	// GeoJSON is set when spatial values are served as GeoJSON.
	GeoJSON bool
	// ErrorsFromDatabase is set when a routine or trigger may choose its error's status and hint.
	ErrorsFromDatabase bool
	OData              OData
	MCP                MCP
	// Limits and Log are nil unless the config has them.
	Limits      *Limits
	Log         *Log
	Idempotency Idempotency
	Tracing     Tracing
	// Worker is nil unless the config has work for functions/worker.
	Worker *Worker
}

// REST holds runtime.rest.
type REST struct {
	Enabled bool
	// Path starts with a slash and does not end with one.
	Path              string
	RequestBodyStrict bool
	// MissingRowNotFound is set when a GET by an absent key answers 404.
	MissingRowNotFound bool
	// Title and Version are those of the OpenAPI document. They are empty unless the config gives them.
	Title, Version string
	ETags          bool
}

// The values of runtime.graphql.dialect.
const (
	HasuraDialect = "hasura"
	DABDialect    = "dab"
)

// GraphQL holds runtime.graphql.
type GraphQL struct {
	Enabled bool
	// Path starts with a slash and does not end with one.
	Path               string
	AllowIntrospection bool
	// DepthLimit is 0 when the config sets none.
	DepthLimit        int
	EnableAggregation bool
	// Lenient accepts what Hasura does beyond the GraphQL specification, and offers on_conflict as widely.
	Lenient bool
	// ArraysAsLists has introspection show an array as a list of its elements, not as a scalar.
	ArraysAsLists bool
	// Dialect is empty when the config names none, which stands for Hasura's.
	Dialect string
	// MultipleCreate is set when DAB's dialect creates lists of rows, and nested ones.
	MultipleCreate bool
	// BatchLimit is 0 when the config sets none.
	BatchLimit int
	Naming     naming.Style
	// AllowList is nil unless one is enforced.
	AllowList         *AllowList
	DenyIntrospection *RoleSet
	Subscriptions     Subscriptions
}

// Pagination holds runtime.pagination, with -1 resolved.
type Pagination struct {
	DefaultPageSize  int
	MaxPageSize      int
	NextLinkRelative bool
}

// Host holds runtime.host.
type Host struct {
	Development bool
	// MaxResponseBytes is max-response-size-mb in bytes.
	MaxResponseBytes int
	CORS             CORS
	Authentication   Authentication
}

// CORS holds runtime.host.cors.
type CORS struct {
	Origins          []string
	AllowCredentials bool
}

// Provider is a way to tell who is calling.
type Provider string

// The providers. Custom, EntraID and AzureAD all become JWT.
const (
	Unauthenticated Provider = "unauthenticated"
	Simulator       Provider = "simulator"
	JWT             Provider = "jwt"
)

// Authentication holds runtime.host.authentication.
type Authentication struct {
	Provider Provider
	// Issuer and Audience are empty when AnyIssuer and AnyAudience turn their checks off.
	Issuer   string
	Audience string
	// At most one of JWKSURL, JWKS, Secret and PublicKey is set. With none, keys come by OpenID discovery on the issuer.
	JWKSURL string
	JWKS    json.RawMessage
	Secret  string
	// RolesClaim is a claim's name, or a dotted path into a nested claim. It defaults to "roles".
	RolesClaim string

	AnyIssuer, AnyAudience bool
	// OtherAudiences are accepted beside Audience.
	OtherAudiences []string
	// PublicKey is PEM text.
	PublicKey string
	// Algorithm, when set, is the only one accepted.
	Algorithm string
	// ClockSkew is how long a token is accepted past its expiry, and before its start.
	ClockSkew time.Duration
	// At most one of Header and Cookie is set. With neither, the token is in the Authorization header.
	Header, Cookie string
	// ClaimsNamespace and DefaultRoleClaim are written like RolesClaim. All three may be JSON paths too.
	ClaimsNamespace, DefaultRoleClaim string
	ClaimsMap                         []MappedClaim
	// Hasura is set when the settings came from jwt.hasura, and so Hasura's rules for tokens hold.
	Hasura bool

	// Roles is nil unless the config lists all the roles that there are.
	Roles []string
	// AnonymousRole, when set, is the role of a request without credentials. With RefuseAnonymous there is none.
	AnonymousRole   string
	RefuseAnonymous bool
	APIKeys         []APIKey
	// TakesKeys is set when the config lists API keys, even where their values are not known.
	TakesKeys bool
	// Webhook is set for the provider Webhook.
	Webhook *SignInHandler
}
