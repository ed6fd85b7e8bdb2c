// Package bundle writes and reads the file that a function starts from: the config's settings,
// and its entities as they were checked against the database.
//
//	b, err := bundle.Load("bundle.json")
//	settings, err := b.Settings()
//	book := b.Model.Entity("book") // decoded now, on first use
package bundle

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// Format is the version of the layout that this program writes, and the newest that it reads.
// Each format is the one before with more members. An older program would pass over them, hooks and limits included,
// so it must refuse the file.
const Format = 3

const rebundleAdvice = "write it with `rowgate bundle -c rowgate.json -o bundle.json`"

// Bundle is an opened bundle.
type Bundle struct {
	Model  *model.Model
	Server catalog.Server

	settings *config.Node
	// text is laid out as it was written. The pointer keeps a Bundle comparable.
	text *[]byte
}

// Load opens the bundle in the named file.
func Load(path string) (*Bundle, error) { return load(path, os.ReadFile) }

// Map is Load for a file that stays as it is while the process runs, as in a function.
// It maps the file into memory for good, which spares a cold start the copy.
func Map(path string) (*Bundle, error) { return load(path, mapFile) }

func load(path string, read func(string) ([]byte, error)) (*Bundle, error) {
	data, err := read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, missingError(path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the bundle: %w", err)
	}
	b, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return b, nil
}

type missingError string

func (path missingError) Error() string {
	return "there is no bundle at " + string(path) + "; " + rebundleAdvice +
		", and ship it beside the function or name it in ROWGATE_BUNDLE"
}

func (missingError) Unwrap() error { return fs.ErrNotExist }

// Parse opens a bundle. It keeps data, and decodes each entity from it on first use.
func Parse(data []byte) (*Bundle, error) {
	parts, intact := split(data)
	if !intact {
		var err error
		data, err = restoreLayout(data)
		if err != nil {
			return nil, err
		}
		parts, intact = split(data)
		if !intact {
			return nil, damaged("its checksum does not match, so it was edited or cut short")
		}
	}
	b, err := open(parts)
	if err == nil {
		b.text = &data
	}
	return b, err
}

func damaged(why string) error {
	return fmt.Errorf("the bundle is damaged: %s; do not edit it, %s", why, rebundleAdvice)
}

// open decodes the header without reflection, whose set-up would cost more than the decoding.
func open(parts sections) (*Bundle, error) {
	server, serverErr := jsonvalue.Parse(parts.server)
	entries, indexErr := readIndex(parts.index, len(parts.entities))
	settings, settingsErr := config.Parse(parts.settings)
	if errors.Join(serverErr, indexErr, settingsErr) != nil || len(entries) != len(parts.entities) {
		return nil, damaged("its header does not describe its entities")
	}
	decode := func(position int) (*model.Entity, error) {
		entity := new(model.Entity)
		return entity, json.Unmarshal(parts.entities[position], entity)
	}
	api := model.New(entries, decode)
	api.SetActions(settings)
	return &Bundle{
		Model: api,
		Server: catalog.Server{
			Product: server.Get("product").Text, Merge: server.Get("merge").True(),
			TriggersLeaveState: server.Get("triggers-leave-state").True(),
		},
		settings: settings,
	}, nil
}

// readIndex builds no tree, since fresh memory is the main cost of a cold start.
func readIndex(index []byte, count int) ([]model.Entry, error) {
	entries := make([]model.Entry, 0, count)
	decoder := jsontext.NewDecoder(bytes.NewBuffer(index))
	var entry model.Entry
	var field *string // where the next token goes, after a key
	for {
		token, err := decoder.ReadToken()
		if err != nil {
			return nil, err
		}
		switch kind := token.Kind(); {
		case field != nil:
			*field, field = token.String(), nil
		case kind == '"':
			field = entryField(&entry, token.String())
		case kind == '}':
			entries, entry = append(entries, entry), model.Entry{}
		case kind == ']':
			return entries, nil
		}
	}
}

func entryField(entry *model.Entry, key string) *string {
	switch key {
	case "name":
		return &entry.Name
	case "rest":
		return &entry.RESTPath
	case "graphql":
		return &entry.GraphQL
	case "plural":
		return &entry.Plural
	case "roots":
		return &entry.Roots
	case "stream":
		return &entry.Stream
	default:
		return new(string)
	}
}

// Settings returns data-source and runtime, expanding their @env() references now.
func (b *Bundle) Settings() (config.Settings, error) {
	settings, err := config.ReadSettings(b.settings)
	if err != nil {
		return config.Settings{}, err
	}
	if (settings.DataSource.DatabaseType == config.PostgreSQL) != (b.Server.Product == "PostgreSQL") && b.Server.Product != "" {
		return config.Settings{}, fmt.Errorf("data-source.database-type is %s, but the bundle was made from %s; %s",
			settings.DataSource.DatabaseType, b.Server.Product, rebundleAdvice)
	}
	return settings, nil
}

// Handlers returns the config's handlers, expanding their @env() references now. With an error, the faulty ones have their Err set.
func (b *Bundle) Handlers() (map[string]*config.Handler, error) {
	return config.ReadHandlers(b.settings)
}

// DataSource returns data-source alone, expanding its @env() references now.
func (b *Bundle) DataSource() (config.DataSource, error) { return config.ReadDataSource(b.settings) }

// Describe returns what shapes an exported schema. It needs no secret or connection variable,
// and of Authentication it sets only Provider.
func (b *Bundle) Describe() (databaseType string, r config.Runtime, err error) {
	return config.Describe(b.settings)
}

// Fingerprint identifies a bundle's content, however its file is formatted.
func (b *Bundle) Fingerprint() string {
	sum := sha256.Sum256(*b.text)
	return hex.EncodeToString(sum[:])
}
