package tools

import (
	"context"
	"strings"

	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

const (
	filterHelp = "An OData condition: eq, ne, gt, ge, lt, le, in, and, or, not, contains(field,'text'), startswith, endswith. " +
		"Text goes in single quotes. A relationship is followed as author/name eq 'Ann' or tags/any(t: t/name eq 'new')."
	moreRemain = "More remain: call again with the same arguments, and the cursor in 'after'."
)

func readTool() *Tool {
	return &Tool{
		Name: "read_records", Title: "Read records", ReadOnly: true, Idempotent: true,
		Description: "Reads one page of rows from a table or view. The result has 'after' when more remain. To count or sum, " +
			"use aggregate_records.",
		Arguments: schema{
			"entity":  entityArgument(),
			"select":  described("string", "The fields to return, separated by commas; by default all."),
			"filter":  described("string", filterHelp),
			"orderby": listOf("string", `Sort keys, such as ["price desc", "name"].`),
			"expand":  described("string", "Relationships to include, such as author,tags($select=name;$top=5)."),
			"first":   described("integer", "The most rows to return."),
			"after":   described("string", "The cursor from the previous page."),
		},
		Required: []string{"entity"},
		Results: schema{"result": schema{"type": "object", "required": []string{"value"}, "properties": schema{
			"value": listOf("object", "The rows."), "after": described("string", "Present when more rows remain."),
		}}},
		appliesTo: func(entity *model.Entity, role string) bool {
			return entity.Procedure == nil && entity.Grant(role, model.Read).Opens(model.RootList)
		},
		run: readRecords,
	}
}

func readRecords(ctx context.Context, c *call) error {
	if _, err := c.session.Grant(c.entity, model.Read); err != nil {
		return err
	}
	options := odata.Options{}
	for _, name := range []string{"select", "filter", "orderby", "expand"} {
		texts, err := c.texts(name)
		if err != nil {
			return err
		}
		if len(texts) > 1 && name == "filter" {
			return refusal(invalidArguments, "'filter' must be one string; join conditions with 'and'")
		}
		if len(texts) > 0 {
			options["$"+name] = strings.Join(texts, ",")
		}
	}
	page, err := c.page(ctx, func() (*query.Read, error) {
		read, _, err := c.planner().Plan(c.entity, options)
		return read, err
	})
	if err != nil {
		return err
	}
	message, result := "", append([]byte(`"result":{"value":`), page.Rows...)
	if page.Next != "" {
		message, result = " "+moreRemain, jsonvalue.AppendString(append(result, `,"after":`...), page.Next)
	}
	return c.succeed("Read from "+c.entity.Name+"."+message, append(result, '}'))
}

func (c *call) planner() odata.Planner {
	return odata.Planner{Role: c.session.Role(), MaxRows: min(maxRows, c.Runtime.Pagination.MaxPageSize)}
}

// page reads the page that first and after ask for, or a shorter one if that is too large.
// The engine changes a plan, so each try makes its own.
func (c *call) page(ctx context.Context, plan func() (*query.Read, error)) (page engine.Page, err error) {
	size, err := c.pageSize()
	if err != nil {
		return page, err
	}
	after, err := c.text("after")
	if err != nil {
		return page, err
	}
	for {
		read, err := plan()
		if err != nil {
			return page, err
		}
		read.Limit, read.Limited = size, true
		page, err = c.session.Page(ctx, read, after, false)
		if fault.Is(err, fault.BadRequest) && strings.HasPrefix(err.Error(), "$after") { // REST's words speak of a link
			return page, fault.New(fault.BadRequest,
				"'after' is not a cursor of this list; give the previous page's as it is, with the same arguments")
		}
		if err != nil || len(page.Rows) <= maxBytes || size == 1 {
			return page, err
		}
		_, fitting, _ := cutList(page.Rows, size)
		size = min(fitting, size-1)
	}
}
