package bundle

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// A bundle is JSON laid out in lines, so that its parts can be found without parsing it:
//
//	{"format":3,"checksum":"<CRC-32 of all the lines below>",
//	"server":{...},
//	"settings":{"data-source":{...},"runtime":{...}},
//	"index":[{"name":"book","rest":"book","graphql":"book"}],
//	"entities":[
//	{"name":"book",...}
//	]}
const entitiesOpen, entitiesClose = "\"entities\":[\n", "]}\n"

// Content is what a bundle holds.
type Content struct {
	Server catalog.Server `json:"server"`
	// Settings is an object with the config's data-source and runtime, with @env() unexpanded.
	Settings json.RawMessage `json:"settings"`
	Entities []*model.Entity `json:"entities"`
}

// Encode returns the bundle of content. Equal content gives equal bytes.
func Encode(content Content) ([]byte, error) {
	index := make([]model.Entry, len(content.Entities))
	for i, entity := range content.Entities {
		index[i] = entity.Entry
	}
	data, err := json.Marshal(struct {
		Content
		Index []model.Entry `json:"index"`
	}{content, index})
	if err != nil {
		return nil, fmt.Errorf("cannot encode the bundle: %w", err)
	}
	// Going through the tree gives each string the one spelling that restore gives it too.
	root, err := config.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("cannot encode the bundle: %w", err)
	}
	body := encodeSections(root)
	return append(firstLine(Format, checksum(body)), body...), nil
}

func checksum(body []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(body)) }

func firstLine(format int, sum string) []byte {
	return fmt.Appendf(nil, "{\"format\":%d,\"checksum\":%q,\n", format, sum)
}

// encodeSections writes all but the first line.
func encodeSections(root *config.Node) []byte {
	var out []byte
	for _, key := range []string{"server", "settings", "index"} {
		out = fmt.Appendf(out, "%q:%s,\n", key, root.Get(key).JSON())
	}
	out = append(out, entitiesOpen...)
	entities := root.Get("entities").Elements()
	for i, entity := range entities {
		out = append(out, entity.JSON()...)
		if i < len(entities)-1 {
			out = append(out, ',')
		}
		out = append(out, '\n')
	}
	return append(out, entitiesClose...)
}

// sections holds the JSON of each part of a bundle.
type sections struct {
	server, settings, index []byte
	entities                [][]byte
}

// split finds the parts of a bundle that is byte for byte as it was written.
func split(data []byte) (parts sections, intact bool) {
	_, body, _ := bytes.Cut(data, []byte("\n"))
	sum, format := checksum(body), Format
	for format > 0 && !bytes.HasPrefix(data, firstLine(format, sum)) {
		format--
	}
	if format == 0 {
		return sections{}, false
	}
	header, entities, found := bytes.Cut(body, []byte("\n"+entitiesOpen))
	lines := bytes.Split(header, []byte("\n"))
	if !found || len(lines) != 3 {
		return sections{}, false
	}
	for i, part := range []*[]byte{&parts.server, &parts.settings, &parts.index} {
		_, value, _ := bytes.Cut(lines[i], []byte(":"))
		*part = bytes.TrimSuffix(value, []byte(","))
	}
	for line := range bytes.Lines(bytes.TrimSuffix(entities, []byte(entitiesClose))) {
		parts.entities = append(parts.entities, bytes.TrimRight(line, ",\n"))
	}
	return parts, true
}

// restoreLayout lays a reformatted bundle out again under the checksum that it claims.
func restoreLayout(data []byte) ([]byte, error) {
	root, err := config.Parse(data)
	if err != nil {
		return nil, damaged("it is not one whole JSON object")
	}
	format, err := strconv.Atoi(root.Get("format").Text)
	switch {
	case root.Get("data-source").Given():
		return nil, errors.New("this is a config and not a bundle; " + rebundleAdvice)
	case err != nil || format < 1:
		return nil, damaged("it names no format")
	case format > Format:
		return nil, fmt.Errorf("the bundle has format %d, but this program reads up to format %d; "+
			"deploy the functions of the Rowgate release that wrote it, or bundle again with this release", format, Format)
	}
	return append(firstLine(format, root.Get("checksum").Text), encodeSections(root)...), nil
}
