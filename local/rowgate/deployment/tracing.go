package deployment

// trace has Lambda sample invocations and run X-Ray's daemon, to which the functions send their spans.
func (t *template) trace() {
	set(get(t.root, "Globals", "Function"), "Tracing", scalar("Active"))
	// X-Ray's actions take no resource.
	t.allow("SendTraces", `{Effect: Allow, Action: [xray:PutTraceSegments, xray:PutTelemetryRecords], Resource: "*"}`)
}
