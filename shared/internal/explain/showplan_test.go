package explain

import (
	"fmt"
	"testing"
)

// Only SQL Server writes such plans. This one follows the schema of its showplan XML.
func TestAShowplanGivesItsOperatorsAndMissingIndexes(t *testing.T) {
	tree, missing, err := ReadShowplan(`<?xml version="1.0" encoding="utf-16"?>
		<ShowPlanXML xmlns="http://schemas.microsoft.com/sqlserver/2004/07/showplan"><QueryPlan>
		<MissingIndexes><MissingIndexGroup Impact="98"><MissingIndex Database="[shop]" Schema="[dbo]" Table="[sale]">
			<ColumnGroup Usage="EQUALITY"><Column Name="[state]" ColumnId="2"/></ColumnGroup>
			<ColumnGroup Usage="INEQUALITY"><Column Name="[due]" ColumnId="3"/></ColumnGroup>
			<ColumnGroup Usage="INCLUDE"><Column Name="[total]" ColumnId="4"/></ColumnGroup>
		</MissingIndex></MissingIndexGroup></MissingIndexes>
		<RelOp PhysicalOp="Top" EstimateRows="10"><Top><RelOp PhysicalOp="Clustered Index Scan" EstimateRows="200">
			<IndexScan><Object Schema="[dbo]" Table="[sale]" Index="[sale_pk]"/></IndexScan>
		</RelOp></Top></RelOp></QueryPlan></ShowPlanXML>`)
	const wantTree = "Top (rows=10)\n  Clustered Index Scan (rows=200) on [sale] [sale_pk]"
	if err != nil || tree != wantTree || fmt.Sprint(missing) != "[{[dbo].[sale] [[state] [due]]}]" {
		t.Errorf("got %v, %v and:\n%s", err, missing, tree)
	}
}
