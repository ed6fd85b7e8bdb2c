package openapi

import (
	"net/http"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/model"
)

func (b *builder) addAction(a *action.Action) {
	schemas := action.SchemaWriter{
		Object: func(name string, build func() action.Schema) action.Schema { return b.component(name+".type", build) },
		Nullable: func(schema action.Schema) action.Schema {
			if schema["$ref"] != nil { // a reference can have nothing beside it
				schema = object{"type": "object", "allOf": []object{schema}}
			}
			schema["nullable"] = true
			return schema
		},
	}
	named := &model.Entity{Entry: model.Entry{Name: a.Name}, Description: a.Description}
	b.add(named, config.ProceduresPath+"/"+a.Name, operation{
		method: http.MethodPost, id: "post", summary: "Call " + a.Name, body: schemas.Arguments(a),
		responses: map[int]object{http.StatusOK: objectOf(object{"value": schemas.Result(a)}, "value")},
	})
}
