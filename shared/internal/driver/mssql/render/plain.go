package render

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// nextStatement names the column of the empty result that ends each plain statement's.
const nextStatement = "rowgate:next"

var placeholder = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`@p[0-9]+\b`) })

// AddPlain adds plain statements. After the batch has run, PlainRows has their results.
func (b *Batch) AddPlain(statements []driver.Statement) {
	b.Routine = &model.Entity{} // so that their result sets are kept
	b.Add("SET XACT_ABORT ON")
	for _, plain := range statements {
		sql := plain.SQL
		if len(plain.Args) > 0 {
			sql = b.bindPlain(plain)
		}
		b.Add(strings.TrimRight(sql, "; \t\r\n"))
		b.Add("SELECT 1 AS [", nextStatement, "] WHERE 1 = 0")
	}
}

// Queued returns plain statements that return no rows, as text for Before. The first that fails ends the batch.
func (b *Batch) Queued(statements []driver.Statement) string {
	text := "SET XACT_ABORT ON;\n"
	for _, plain := range statements {
		text += strings.TrimRight(b.bindPlain(plain), "; \t\r\n") + ";\n"
	}
	return text + "SET XACT_ABORT OFF;\n"
}

// bindPlain renumbers a statement's parameters as the batch's.
func (b *Batch) bindPlain(plain driver.Statement) string {
	names := make(map[string]string, len(plain.Args))
	for i, argument := range plain.Args {
		bound := "CAST(NULL AS nvarchar(4000))"
		if !argument.Null {
			bound = b.Parameter(argument.Text)
		}
		names["@p"+strconv.Itoa(i+1)] = bound
	}
	return placeholder().ReplaceAllStringFunc(plain.SQL, func(name string) string { return cmp.Or(names[name], name) })
}

// PlainRows returns the rows of each of count plain statements.
func (b *Batch) PlainRows(count int) []driver.Rows {
	results, at := make([]driver.Rows, count), 0
	for _, set := range b.OtherSets {
		if set.Names[0] == nextStatement {
			at++
			continue
		}
		for _, row := range set.Rows() {
			values := make([]value.Value, len(row))
			for i, json := range row {
				cell, _ := jsonvalue.Parse(json) // the encoder wrote it, and it is a scalar
				values[i] = value.Value{Text: cell.Text, Null: !cell.Given()}
			}
			results[at] = append(results[at], values)
		}
	}
	return results
}
