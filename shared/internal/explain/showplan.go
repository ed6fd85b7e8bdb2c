package explain

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// MissingIndex is an index that SQL Server's optimizer asks for. Its names are in brackets.
type MissingIndex struct {
	Table string
	Keys  []string
}

// ReadShowplan returns the operators of SQL Server's XML plans as an indented tree, and the indexes that the plans ask for.
func ReadShowplan(plans string) (tree string, missing []MissingIndex, err error) {
	decoder := xml.NewDecoder(strings.NewReader(plans))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // the driver has decoded it
	var lines []string
	var depth int
	var inKeyGroup, named bool
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(lines, "\n"), missing, nil
		}
		if err != nil {
			return "", nil, fmt.Errorf("cannot read the plan: %w", err)
		}
		if end, isEnd := token.(xml.EndElement); isEnd && end.Name.Local == "RelOp" {
			depth--
		} else if isEnd && end.Name.Local == "ColumnGroup" {
			inKeyGroup = false
		}
		element, _ := token.(xml.StartElement)
		attributes := map[string]string{}
		for _, attribute := range element.Attr {
			attributes[attribute.Name.Local] = attribute.Value
		}
		switch element.Name.Local {
		case "RelOp":
			lines = append(lines, fmt.Sprintf("%s%s (rows=%s)", strings.Repeat("  ", depth), attributes["PhysicalOp"],
				attributes["EstimateRows"]))
			depth, named = depth+1, false
		case "Object":
			if depth > 0 && !named {
				lines[len(lines)-1] += strings.TrimRight(" on "+attributes["Table"]+" "+attributes["Index"], " ")
				named = true
			}
		case "MissingIndex":
			missing = append(missing, MissingIndex{Table: attributes["Schema"] + "." + attributes["Table"]})
		case "ColumnGroup":
			inKeyGroup = attributes["Usage"] != "INCLUDE" && len(missing) > 0
		case "Column":
			if inKeyGroup {
				last := &missing[len(missing)-1]
				last.Keys = append(last.Keys, attributes["Name"])
			}
		}
	}
}
