// Package behaviour holds the black-box suite that runs against every database engine.
//
// A topic is a test that is written once. It bundles a config, serves it in process, sends HTTP requests,
// and checks the answers and, with plain SQL, what the database then holds. Topics run side by side,
// each on a database of its own: onLibrary gives a copy of the schema in testdata, and onEachEngine
// with newSite gives any other.
//
//	go test ./local/tests/behaviour
//	go test ./local/tests/behaviour -run 'TestUpserts/postgresql'
//
// The engines are postgresql (ROWGATE_TEST_POSTGRES, else a private cluster), pgbouncer
// (the same through PgBouncer in transaction mode, if it is installed) and mssql
// (the sqlserver:// URL in ROWGATE_TEST_MSSQL, whose login must be able to create databases).
// With -short only the first runs.
package behaviour
