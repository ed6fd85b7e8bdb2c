package model

// ByStream returns the entity whose stream has the given name, or nil.
func (m *Model) ByStream(name string) *Entity {
	for position := range m.entries {
		if name != "" && m.entries[position].Stream == name {
			return m.at(position)
		}
	}
	return nil
}
