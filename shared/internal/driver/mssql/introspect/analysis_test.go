package introspect

import (
	"slices"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

func TestWhichProceduresOwnTheirTransaction(t *testing.T) {
	for body, want := range map[string]bool{
		"INSERT t VALUES ('ROLLBACK') -- ROLLBACK":                                                           false,
		"BEGIN TRAN; INSERT t VALUES (1); COMMIT":                                                            false,
		"BEGIN TRY BEGIN TRAN COMMIT END TRY BEGIN CATCH IF @@TRANCOUNT > 0 ROLLBACK TRAN; THROW; END CATCH": false,
		"BEGIN TRAN IF @x = 0 BEGIN RAISERROR('no', 16, 1) ROLLBACK RETURN END COMMIT":                       false,
		"SAVE TRAN here; ROLLBACK TRAN here":                                                                 false,
		"BEGIN TRY BEGIN TRAN COMMIT END TRY BEGIN CATCH ROLLBACK; SELECT ERROR_MESSAGE() END CATCH":         true,
		"BEGIN TRAN IF @x = 0 BEGIN ROLLBACK RETURN 1 END IF @y = 0 THROW 50000, 'no', 1 COMMIT":             true,
		"BEGIN TRAN mine; ROLLBACK TRAN Mine; THROW 50000, 'no', 1":                                          true,
		"WHILE (@@TRANCOUNT > 0) COMMIT":                                                                     true,
		"IF (@@trancount <> 0) BEGIN RAISERROR('no', 16, 1) END":                                             true,
	} {
		if got := source(tokenize("CREATE PROCEDURE p AS " + body)).ownsTransaction(); got != want {
			t.Errorf("%s: got %t", body, got)
		}
	}
}

func TestWhichViewsRefuseOutput(t *testing.T) {
	for body, want := range map[string]bool{
		"SELECT a, UPPER(b) AS b FROM dbo.t WHERE a IN (1, 2)": false, "SELECT t.a FROM [dbo].[t] WITH (NOLOCK, INDEX(1))": false,
		"SELECT a FROM t WHERE dbo.f(a) = 1 AND EXISTS (SELECT 1 FROM u)": false,
		"SELECT a FROM t WHERE a = 1 UNION ALL SELECT a FROM u":           true,
		"SELECT a FROM t JOIN u ON 1 = 1":                                 true, "SELECT a FROM t, u": true,
		"SELECT a FROM t UNION ALL SELECT a FROM u": true,
		"SELECT (SELECT MAX(b) FROM u) AS a FROM t": true, "SELECT dbo.f(a) AS a FROM t": true,
	} {
		if got := source(tokenize("CREATE VIEW v AS " + body)).refusesOutput(); got != want {
			t.Errorf("%s: got %t", body, got)
		}
	}
}

func TestWhatLeavesState(t *testing.T) {
	for body, want := range map[string][2]bool{
		"EXEC sp_getapplock 'x', 'Exclusive', 'Session'": {true, true}, "EXEC sp_getapplock 'x', 'Exclusive'": {},
		"CREATE TABLE ##t (a int)":       {true, true},
		"EXEC ('SET  CONTEXT_INFO 0x1')": {false, true}, "EXEC sp_set_session_context N'a', 1": {false, true},
		"SELECT CONTEXT_INFO() -- ### a": {},
	} {
		if got := [2]bool{leavesState(render.Quirks{}, body), leavesState(render.Quirks{Babelfish: true}, body)}; got != want {
			t.Errorf("%s: got %v on SQL Server and Babelfish", body, got)
		}
	}
}

func TestLogicReachesThroughViewsAndTriggers(t *testing.T) {
	m := newModules(&described{
		server: catalog.Server{Product: render.SQLServer},
		objects: byID([]record{
			{ID: 1, Name: "a", Kind: "U"}, {ID: 2, Name: "b", Kind: "U"}, {ID: 3, Name: "c", Kind: "U"},
			{ID: 4, Name: "v", Kind: "V", Definition: "CREATE VIEW v AS SELECT x, c FROM dbo.A"},
			{ID: 5, Name: "p", Kind: "P", Definition: "CREATE PROCEDURE p AS INSERT b VALUES (1)"},
		}),
		triggers: byID([]record{
			{ID: 1, Target: 11, Position: onInsert, Definition: "CREATE TRIGGER ta ON a AFTER INSERT AS EXEC @r = dbo.p"},
			{ID: 2, Target: 12, Position: onInsert, Definition: "CREATE TRIGGER tb ON b AFTER INSERT AS UPDATE v SET x = 1"},
			{ID: 3, Target: 13, Position: onUpdate, Definition: "CREATE TRIGGER tc ON c AFTER UPDATE AS SELECT x FROM c"},
			{ID: 3, Target: 14, Position: onDelete, Instead: true},
		}),
		specials: byID([]record{{ID: 1, Name: "x", Masked: true}}),
	})
	view := catalog.Relation{Columns: []catalog.Column{{Name: "x"}, {Name: "c"}}}
	m.complete(&view, m.objects[4][0])
	if want := (catalog.Logic{Insert: catalog.Effects{After: true}, Rewrites: true}); *view.Logic != want || !view.Columns[0].Masked ||
		view.Columns[1].Masked {
		t.Errorf("the view: got %+v, %+v", view.Logic, view.Columns)
	}
	if got, want := m.logicOf(m.objects[3][0]),
		(catalog.Logic{Update: catalog.Effects{After: true}, Delete: catalog.Effects{Instead: true}}); *got != want {
		t.Errorf("a table that its trigger only reads: got %+v", got)
	}
}

func TestAGraphTableLosesItsInternalColumns(t *testing.T) {
	d := &described{
		columns: byID([]record{
			{Position: 1, Name: "graph_id_A"}, {Position: 2, Name: "$edge_id_B"}, {Position: 3, Name: "from_id_C"},
			{Position: 4, Name: "$from_id_D", Generated: true}, {Position: 5, Name: "since"},
		}),
		uniques: byID([]record{{Name: "internal", Position: 1}, {Name: "mixed", Position: 5}, {Name: "mixed", Position: 3},
			{Name: "own", Position: 5}}),
		specials: byID([]record{{Position: 1, Graph: 1, Hidden: true}, {Position: 2, Graph: 2}, {Position: 3, Graph: 3, Hidden: true},
			{Position: 4, Graph: 5}}),
	}
	d.adaptGraphs()
	relation := d.relation(record{Kind: "U"})
	var writable []bool
	for _, column := range relation.Columns {
		writable = append(writable, !column.ReadOnly)
	}
	if !slices.Equal(writable, []bool{false, true, true}) || len(relation.Uniques) != 1 || relation.Uniques[0].Name != "own" {
		t.Errorf("got %+v", relation)
	}
}
