package conn

import (
	"database/sql"
	"strings"
	"testing"

	mssql "github.com/microsoft/go-mssqldb"
)

func TestValuesOfAnyLengthShareADeclaration(t *testing.T) {
	for length, want := range map[int]string{
		0:    "@p1 nvarchar(4000),@p2 varchar(8000),@p3 varbinary(8000),@overflow nvarchar(4000)",
		4000: "@p1 nvarchar(4000),@p2 varchar(8000),@p3 varbinary(8000),@overflow nvarchar(4000)",
		4001: "@p1 nvarchar(max),@p2 varchar(8000),@p3 varbinary(8000),@overflow nvarchar(max)",
		8001: "@p1 nvarchar(max),@p2 varchar(max),@p3 varbinary(max),@overflow nvarchar(max)",
	} {
		text := strings.Repeat("a", length)
		named := executeSQLArguments("SELECT 1", namedValues([]any{text, mssql.VarChar(text), []byte(text), sql.Named("overflow", text)}))
		if named[1].Value != want || len(named) != 6 || named[5].Name != "overflow" {
			t.Errorf("%d characters are declared as %v", length, named[1].Value)
		}
	}
}
