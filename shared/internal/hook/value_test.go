package hook

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

func TestAHookSeesAValueAsItWasSent(t *testing.T) {
	of := func(kind catalog.Kind) *catalog.Type { return &catalog.Type{Kind: kind, Bits: 64} }
	listOf := func(kind catalog.Kind) *catalog.Type { return &catalog.Type{Kind: catalog.Array, Element: of(kind)} }
	for text, column := range map[string]*catalog.Type{
		`9007199254740993`: of(catalog.Integer), `1.25`: of(catalog.Decimal), `"NaN"`: {Kind: catalog.Float, Bits: 64, NonFinite: true},
		`true`: of(catalog.Boolean), `"12"`: of(catalog.Text), `"AQI="`: of(catalog.Binary), `"2024-01-02"`: of(catalog.Date),
		`{"a":[1,null]}`: of(catalog.JSON), `null`: of(catalog.Text), `[[1,2],[3,null]]`: listOf(catalog.Integer),
		`[]`:                          listOf(catalog.Text),
		`["a,\"b\\}","NULL",""," c"]`: listOf(catalog.Text), `["AQI="]`: listOf(catalog.Binary),
		`[{"n":1}]`: {Kind: catalog.Table, Columns: []catalog.Column{{Name: "n", Type: *of(catalog.Integer)}}},
	} {
		sent, _ := jsonvalue.Parse([]byte(text))
		parsed, err := value.Parse(column, sent)
		if got := showValue(column, parsed).JSON(); err != nil || got != text {
			t.Errorf("%s is shown as %s, %v", text, got, err)
		}
	}
}
