// Package catalogfile writes and reads a saved catalog, which stands in for a connection to the database.
package catalogfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
)

// Format is the version of the file's layout.
const Format = 1

// facts names what every saved catalog holds. Facts that were added since are optional: each is left out of the file when it is zero,
// and zero is safe to assume. A test opens a file of the first release.
const facts = "3ea47fc17e73c7a8"

const formatKey = "rowgate-catalog"

// File is a saved catalog. It says nothing of where the database is or how to log in.
type File struct {
	// DatabaseType is a value of data-source.database-type.
	DatabaseType string
	Saved        time.Time
	Snapshot     *catalog.Snapshot
}

type layout struct {
	Format int `json:"rowgate-catalog"`
	// Facts changes only with a fact that cannot be optional, without which a file would pass for one of a plainer database.
	Facts        string          `json:"facts"`
	DatabaseType string          `json:"database-type"`
	Saved        time.Time       `json:"saved"`
	Checksum     string          `json:"checksum"`
	Catalog      json.RawMessage `json:"catalog"`
}

// Encode returns the file's text, indented so that a change of the schema makes a readable diff.
func (f File) Encode() ([]byte, error) {
	snapshot, err := json.Marshal(f.Snapshot)
	if err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(layout{Format, facts, f.DatabaseType, f.Saved.UTC().Truncate(time.Second),
		checksum(f.DatabaseType, snapshot), snapshot}, "", " ")
	return append(text, '\n'), err
}

// Decode reads a file. Its errors complete a sentence that starts with the file's name.
func Decode(text []byte) (File, error) {
	text = bytes.TrimPrefix(text, []byte("\xef\xbb\xbf"))
	var in layout
	err := json.Unmarshal(text, &in)
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return File{}, errors.New("is empty")
	case err != nil && bytes.Contains(text[:min(len(text), 64)], []byte(formatKey)):
		return File{}, errors.New("is cut off or damaged: it is not one whole JSON object")
	case err != nil || in.Format < 1:
		return File{}, errors.New("is not a saved catalog" + whatElse(text))
	case in.Format > Format:
		return File{}, fmt.Errorf("has format %d, but this release of Rowgate reads up to format %d", in.Format, Format)
	case in.Facts != facts:
		return File{}, errors.New("is stale: it was saved by another release of Rowgate, which reads other facts from a database")
	}
	file := File{DatabaseType: in.DatabaseType, Saved: in.Saved}
	if json.Unmarshal(in.Catalog, &file.Snapshot) == nil && file.Snapshot != nil {
		// Encoding it again makes the checksum blind to formatting.
		if canonical, err := json.Marshal(file.Snapshot); err == nil && checksum(in.DatabaseType, canonical) == in.Checksum {
			return file, nil
		}
	}
	return File{}, errors.New("is damaged: its checksum does not match, so it was edited")
}

func whatElse(text []byte) string {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(text, &members) // anything else has no members
	switch {
	case members["data-source"] != nil:
		return ", but a config"
	case members["entities"] != nil && members["checksum"] != nil:
		return ", but a bundle"
	default:
		return ""
	}
}

func checksum(databaseType string, snapshot []byte) string {
	sum := sha256.Sum256(append([]byte(databaseType), snapshot...))
	return hex.EncodeToString(sum[:16])
}
