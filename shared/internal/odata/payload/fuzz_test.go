package payload

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

// Whatever a JSON column holds, it comes out as one string, and the values after it stay in their places.
func FuzzStoredJSON(f *testing.F) {
	for _, seed := range []string{`{"a":["}\\",{"b":"\"]"}]}`, " [1,\n2] ", `"\\\\"`, `-1e5`, `null`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, stored []byte) {
		if !json.Valid(stored) || !bytes.Equal(bytes.ToValidUTF8(stored, nil), stored) {
			return
		}
		shape := &Shape{}
		shape.Add(&model.Field{Column: catalog.Column{Type: catalog.Type{Kind: catalog.JSON}}}, "Stored")
		shape.Add(&model.Field{Column: catalog.Column{Type: catalog.Type{Kind: catalog.Integer}}}, "Next")
		row := `{"0":` + string(stored) + `,"1":7}`
		out, more := Format{}.AppendList(nil, []byte("["+row+","+row+","+row+"]"), shape, 2, nil)
		var rows []struct {
			Stored *string
			Next   int
		}
		if err := json.Unmarshal(out, &rows); err != nil || len(rows) != 2 || !more || rows[1].Next != 7 {
			t.Fatalf("got %s, %t: %v", out, more, err)
		}
		if want := string(bytes.TrimSpace(stored)); (rows[1].Stored == nil) != (want == "null") ||
			rows[1].Stored != nil && *rows[1].Stored != want {
			t.Fatalf("got %s", out)
		}
	})
}
