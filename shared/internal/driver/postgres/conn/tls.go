package conn

import (
	"cmp"
	"os"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/shared/internal/trust"
)

// parseVerifying reads settings as pgx does, but has package trust verify the server, since pgx would parse every root.
func parseVerifying(all settings) (*pgxpool.Config, error) {
	mode, file := cmp.Or(all["sslmode"], os.Getenv("PGSSLMODE")), all["sslrootcert"]
	if !strings.HasPrefix(mode, "verify") || file == "system" {
		return pgxpool.ParseConfig(all.String())
	}
	text, load := all.String(), trust.Database
	if file != "" {
		text, load = text+"sslrootcert=''", func() (*trust.Roots, error) { return trust.File(file) }
	}
	config, err := pgxpool.ParseConfig(text)
	if err != nil {
		return nil, err
	}
	var roots *trust.Roots
	for _, server := range append([]*pgconn.FallbackConfig{{TLSConfig: config.ConnConfig.TLSConfig}}, config.ConnConfig.Fallbacks...) {
		// pgx has roots already if it found them named elsewhere, as in PGSSLROOTCERT.
		if server.TLSConfig == nil || server.TLSConfig.RootCAs != nil {
			continue
		}
		if roots == nil {
			roots, err = load()
			if err != nil {
				return nil, err
			}
		}
		if mode == "verify-ca" {
			roots.SecureAnyName(server.TLSConfig)
		} else {
			roots.Secure(server.TLSConfig, server.TLSConfig.ServerName)
		}
	}
	return config, nil
}
