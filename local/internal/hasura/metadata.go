package hasura

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Metadata is an application's metadata, in the shape of Hasura's exported JSON whatever it was read from.
type Metadata struct {
	document
	root    *config.Node
	sources []source
}

// source is one database of the metadata.
type source struct {
	*config.Node
	name, kind string
}

// databaseType returns "" for a kind of database that Rowgate does not serve.
func (s source) databaseType() string {
	switch s.kind {
	case "postgres", "pg", "citus", "alloy", "cockroach":
		return config.PostgreSQL
	case "mssql":
		return config.MSSQL
	default:
		return ""
	}
}

// Load reads a project's folder, its metadata folder, or a file of exported metadata.
// For metadata that is broken the error is a configcheck.Faults.
func Load(path string) (*Metadata, error) {
	m := &Metadata{document: document{files: map[*config.Node]string{}}, root: &config.Node{Kind: jsonvalue.Object, Line: 1}}
	path, err := m.locate(path)
	if err != nil {
		return nil, err
	}
	if isFolder(path) {
		err = m.readFolder(path)
	} else {
		err = m.read(m.root, path, 0)
		if m.root.Get("metadata").Kind == jsonvalue.Object {
			m.root = m.root.Get("metadata")
		}
	}
	if err != nil {
		return nil, err
	}
	return m, m.findSources()
}

func exists(parts ...string) bool {
	_, err := os.Stat(filepath.Join(parts...))
	return err == nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func holdsMetadata(folder string) bool {
	return exists(folder, "databases", "databases.yaml") || exists(folder, "tables.yaml")
}

// locate leads from a project's folder to its metadata.
func (m *Metadata) locate(path string) (string, error) {
	if !isFolder(path) || holdsMetadata(path) {
		return path, nil
	}
	settings := &config.Node{}
	if exists(path, "config.yaml") {
		if err := m.read(settings, filepath.Join(path, "config.yaml"), 0); err != nil {
			return "", err
		}
	}
	named := cmp.Or(settings.Get("metadata_directory").Text, "metadata")
	if !filepath.IsAbs(named) {
		named = filepath.Join(path, named)
	}
	if holdsMetadata(named) {
		return named, nil
	}
	return "", fmt.Errorf("%s holds no Hasura metadata: neither it nor %s has databases/databases.yaml or tables.yaml", path, named)
}

func (m *Metadata) readFolder(folder string) error {
	m.files[m.root] = folder
	add := func(key, file string) error {
		if !exists(folder, file) {
			return nil
		}
		m.root.Items = append(m.root.Items, &config.Node{Key: key, Parent: m.root})
		return m.read(m.root.Get(key), filepath.Join(folder, file), 0)
	}
	if err := add("version", "version.yaml"); err != nil {
		return err
	}
	files := [][2]string{{"sources", filepath.Join("databases", "databases.yaml")}, {"allowlist", "allow_list.yaml"}}
	// A project that has moved to version 3 may still have the files of version 2.
	if version := m.root.Get("version", "version").Text; !exists(folder, files[0][1]) || version == "2" && exists(folder, "tables.yaml") {
		files = [][2]string{{"tables", "tables.yaml"}, {"functions", "functions.yaml"}, files[1]}
	}
	for _, key := range []string{
		"inherited_roles", "query_collections", "rest_endpoints", "api_limits", "graphql_schema_introspection",
		"actions", "remote_schemas", "cron_triggers",
	} {
		files = append(files, [2]string{key, key + ".yaml"})
	}
	for _, file := range files {
		if err := add(file[0], file[1]); err != nil {
			return err
		}
	}
	return m.readSignatures(folder)
}

func (m *Metadata) findSources() error {
	r := reader{document: &m.document}
	version := m.root.Get("version")
	if version.Kind == jsonvalue.Object {
		version = version.Get("version")
	}
	switch sources := m.root.Get("sources"); {
	case version.Given() && !slices.Contains([]string{"1", "2", "3"}, version.Text):
		r.fail(version, "this is not a version of Hasura v2's metadata, which are 1, 2 and 3")
	case sources.Kind != jsonvalue.Absent:
		for _, n := range r.entries(sources) {
			m.sources = append(m.sources, source{n, r.name(n.Get("name")), cmp.Or(r.text(n.Get("kind")), "postgres")})
		}
		if len(m.sources) == 0 {
			r.fail(sources, "the metadata has no database")
		}
	case m.root.Get("tables").Kind != jsonvalue.Absent:
		m.sources = []source{{m.root, "default", "postgres"}}
	default:
		r.fail(m.root, `this is not Hasura's metadata, which is an object with "sources" or "tables"`)
	}
	return r.err()
}

// candidates returns the sources that an import may take: the named one, or else all that Rowgate can serve.
func (m *Metadata) candidates(name string) ([]source, error) {
	var found []source
	var names []string
	for _, s := range m.sources {
		names = append(names, fmt.Sprintf("%s (%s)", s.name, s.kind))
		if s.databaseType() != "" && (name == "" || name == s.name) {
			found = append(found, s)
		}
	}
	if len(found) > 0 {
		return found, nil
	}
	if name != "" {
		name = fmt.Sprintf(" called %q", name)
	}
	return nil, fmt.Errorf("the metadata has no PostgreSQL or SQL Server source%s; its sources are: %s", name, strings.Join(names, ", "))
}

// DatabaseType returns the type of the named source or, with no name, of all. It is "" if they differ.
func (m *Metadata) DatabaseType(sourceName string) (string, error) {
	found, err := m.candidates(sourceName)
	if err != nil || slices.ContainsFunc(found, func(s source) bool { return s.databaseType() != found[0].databaseType() }) {
		return "", err
	}
	return found[0].databaseType(), nil
}

// ConnectionVariables names, for the named source or else for each, the variable from which Hasura reads its
// connection string. It is Hasura's usual one for a source that names none.
func (m *Metadata) ConnectionVariables(sourceName string) (variables []string) {
	found, _ := m.candidates(sourceName) // the import reports that there is none
	for _, s := range found {
		info := s.Get("configuration", "connection_info")
		variables = append(variables, cmp.Or(
			info.Get("database_url", "from_env").Text, info.Get("connection_string", "from_env").Text, "HASURA_GRAPHQL_DATABASE_URL"))
	}
	return variables
}

// choose returns the source that describes the database. Among several, it must be the only one whose tables are there:
// a guess could put one database's permissions on another.
func (m *Metadata) choose(name, databaseType string, snapshot *catalog.Snapshot) (source, error) {
	found, err := m.candidates(name)
	if err != nil {
		return source{}, err
	}
	found = slices.DeleteFunc(found, func(s source) bool { return s.databaseType() != databaseType })
	if len(found) == 0 {
		return source{}, fmt.Errorf("the database is %s, but the metadata has no such source", databaseType)
	}
	var names []string
	var fitting []source
	objects := newObjects(snapshot, databaseType)
	for _, s := range found {
		names = append(names, s.name)
		tables, present := s.Get("tables").Elements(), 0
		for _, table := range tables {
			if objects.relation(objects.nameOf(table.Get("table"))) != nil {
				present++
			}
		}
		if len(found) == 1 || 2*present > len(tables) {
			fitting = append(fitting, s)
		}
	}
	if len(fitting) != 1 {
		return source{}, fmt.Errorf("a config serves one database; say with --source which this is: %s", strings.Join(names, ", "))
	}
	return fitting[0], nil
}
