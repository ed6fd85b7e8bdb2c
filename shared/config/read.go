package config

// ReadSettings reads data-source and runtime, expanding every @env() in them now.
func ReadSettings(root *Node) (Settings, error) {
	var r reader
	settings := r.settings(root)
	return settings, r.problems.orNil()
}

// ReadDataSource reads data-source for introspection, which needs only the variables that lead to the database.
func ReadDataSource(root *Node) (DataSource, error) {
	n := root.Get("data-source")
	r := reader{lenient: true}
	source := r.dataSource(n)
	r.lenient = false
	r.text(n.Get("database-type"))
	if r.text(n.Get("connection-string")) == "" && !unresolved(n.Get("connection-string")) {
		r.text(n.Get("secret-arn"))
	}
	return source, r.problems.orNil()
}

// Describe reads what shapes an exported schema. It needs no variable of the connection or of runtime.host,
// and of Authentication it sets only what says how callers sign in.
func Describe(root *Node) (databaseType string, runtime Runtime, err error) {
	var r reader
	databaseType = r.databaseType(root.Get("data-source", "database-type"))
	runtime = r.api(root.Get("runtime"))
	r.lenient = true
	runtime.Worker = r.worker(root)
	runtime.Host = r.host(root.Get("runtime", "host"))
	runtime.Host.Authentication = r.signIn(root.Get("runtime", "host", "authentication"))
	return databaseType, runtime, r.problems.orNil()
}

func (r *reader) settings(root *Node) Settings {
	settings := Settings{DataSource: r.dataSource(root.Get("data-source")), Runtime: r.api(root.Get("runtime"))}
	settings.Runtime.Worker = r.worker(root)
	host := root.Get("runtime", "host")
	settings.Runtime.Host = r.host(host)
	settings.Runtime.Host.Authentication = r.authentication(host.Get("authentication"))
	if settings.Runtime.Host.Authentication.Provider == Simulator && !settings.Runtime.Host.Development &&
		!unresolved(host.Get("mode")) {
		r.fail(host.Get("authentication", "provider"), `set runtime.host.mode to "development", or use the provider "Custom"`,
			"Simulator lets every caller take any role, so it is for development only")
	}
	return settings
}
