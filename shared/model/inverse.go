package model

// Inverse returns the relationship that leads back from the target's rows to the source's.
func (r *Relationship) Inverse() *Relationship {
	inverse := &Relationship{
		Name: r.Name, TargetName: r.source.Name, Many: true, SourceNames: r.TargetNames, TargetNames: r.SourceNames,
		AllowsHiddenJoin: r.AllowsHiddenJoin, model: r.model, source: r.Target(), inverted: true,
	}
	if r.Link != nil {
		link := *r.Link
		link.SourceColumns, link.TargetColumns, inverse.Link = link.TargetColumns, link.SourceColumns, &link
	}
	return inverse
}

// Inverted reports whether the relationship is the result of Inverse, which no caller can name.
func (r *Relationship) Inverted() bool { return r.inverted }
