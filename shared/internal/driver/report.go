package driver

// Report is what a database said of a refused statement, beyond its message. It is among the causes of the statement's fault.
// The engine decides what of it a caller is told.
type Report struct {
	// Status, Hint, Column and Constraint are what a routine or trigger gave with its own error. Status is 0 if it chose none.
	Status                   int
	Hint, Column, Constraint string
	// KeyColumns names the columns of a violated unique or foreign key, and Referenced the table that a foreign key leads to.
	KeyColumns []string
	Referenced string
	// KeyValues and RowValues are the refused key and row, with ", " between values. They may be stored data, so they are only compared.
	KeyValues, RowValues string
	Err                  error
}

func (r *Report) Error() string { return r.Err.Error() }

// Unwrap returns the driver's error.
func (r *Report) Unwrap() error { return r.Err }
