package introspect

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

type describedRoutine struct {
	Schema, Name, Description string
	Procedure, Stable, Single bool
	Returns                   int64
	Defaults                  int
	Types                     []int64
	Modes, Names              []string
}

// routine converts a routine, or says why no request could call it.
func (d *catalogJSON) routine(r describedRoutine) (catalog.Routine, *catalog.Uncallable) {
	routine := catalog.Routine{Schema: r.Schema, Name: r.Name, Description: r.Description, Stable: r.Stable, Single: r.Single}
	for i, oid := range r.Types {
		if d.Types[oid].Class == "p" {
			return routine, r.refusedFor(d.Types[oid].Name)
		}
		mode, name := cmp.Or(at(r.Modes, i), "i"), at(r.Names, i)
		parameter := catalog.Parameter{
			Name: cmp.Or(name, "arg"+strconv.Itoa(i+1)), Unnamed: name == "", Type: d.typeOf(oid, noModifier),
			Input: mode == "i" || mode == "b" || mode == "v", Output: mode == "o" || mode == "b" || mode == "t", Variadic: mode == "v",
		}
		if parameter.Output && !r.Procedure {
			column := cmp.Or(name, "column"+strconv.Itoa(len(routine.Result)+1))
			routine.Result = append(routine.Result, catalog.Column{Name: column, Type: parameter.Type, Nullable: true})
			routine.Kind, parameter.Output = catalog.TableFunction, false
		}
		if parameter.Input || parameter.Output {
			routine.Parameters = append(routine.Parameters, parameter)
		}
	}
	// The defaults belong to the last input parameters.
	for i, left := len(routine.Parameters)-1, r.Defaults; i >= 0 && left > 0; i-- {
		if parameter := &routine.Parameters[i]; parameter.Input {
			parameter.Optional, parameter.HasDefault = true, true
			left--
		}
	}
	if !d.describeResult(&routine, r) {
		return routine, r.refusedFor(d.Types[r.Returns].Name)
	}
	return routine, nil
}

// refusedFor explains a pseudo-type among a routine's parameters or as its result.
func (r describedRoutine) refusedFor(typeName string) *catalog.Uncallable {
	refusal := &catalog.Uncallable{ObjectName: catalog.ObjectName{Schema: r.Schema, Name: r.Name}}
	switch {
	case strings.HasPrefix(typeName, "any"):
		refusal.Reason = "it uses " + typeName + ", and polymorphic types are not supported"
	case strings.HasSuffix(typeName, "trigger"):
		refusal.Reason, refusal.Internal = "it is a trigger function", true
	default:
		refusal.Reason = "it uses the pseudo-type " + typeName + ", which has no form in a request"
		refusal.Internal = !strings.HasSuffix(typeName, "record")
	}
	return refusal
}

func (d *catalogJSON) describeResult(routine *catalog.Routine, r describedRoutine) bool {
	returns := d.base(r.Returns)
	switch {
	case r.Procedure:
		routine.Kind, routine.Undescribed = catalog.Procedure, true
	case returns.Class == "c":
		routine.Kind, routine.Result = catalog.TableFunction, d.columns(returns.Columns)
		if returns.OfRelation {
			routine.RowsOf = &catalog.ObjectName{Schema: returns.Schema, Name: returns.Name}
		}
	case len(routine.Result) == 1:
		routine.Kind = catalog.ScalarFunction
	case len(routine.Result) > 1:
	case returns.Class != "p":
		routine.Kind = catalog.ScalarFunction
		routine.Result = []catalog.Column{{Name: r.Name, Type: d.typeOf(r.Returns, noModifier), Nullable: true}}
	case returns.Name == "void":
		routine.Kind, routine.Undescribed = catalog.VoidFunction, true
	case returns.Name == "record":
		routine.Kind, routine.Undescribed = catalog.TableFunction, true
	default:
		return false
	}
	if slices.ContainsFunc(routine.Result, render.IsCursor) {
		if routine.Kind != catalog.ScalarFunction { // the other columns are then served like a procedure's OUT parameters
			for _, column := range routine.Result {
				routine.Parameters = append(routine.Parameters, catalog.Parameter{Name: column.Name, Type: column.Type, Output: true})
			}
		}
		routine.Kind, routine.Result, routine.RowsOf, routine.Undescribed = catalog.CursorFunction, nil, nil, true
	}
	return true
}

func at(list []string, position int) string {
	if position < len(list) {
		return list[position]
	}
	return ""
}
