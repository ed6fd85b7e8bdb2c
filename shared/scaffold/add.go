package scaffold

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// Addition says what to bring into an existing config.
type Addition struct {
	// Files holds the text of the config, and then that of each file which it includes.
	Files [][]byte
	// Model is what those files make of the database.
	Model *model.Model
	// Only limits the addition to the objects that match. Its patterns, like those of Exclude, are as in Options.
	Only, Exclude, Grants []string
}

// Added is an addition's result. Its summary counts only what is new, and has no Text.
type Added struct {
	Result
	// Files holds the new text of each of the addition's files.
	Files [][]byte
	// Entities names the new entities.
	Entities []string
}

// Add writes an entity for each object that is missing from a config, with the relationships to and from it.
// It only inserts text, so comments and layout stay as they are.
func Add(s *catalog.Snapshot, a Addition) (Added, error) {
	grants, err := parseGrants(a.Grants)
	if err != nil {
		return Added{}, err
	}
	documents := make([]*document, len(a.Files))
	for i, text := range a.Files {
		documents[i], err = parseDocument(text)
		if err != nil {
			return Added{}, err
		}
	}
	root, err := config.Parse(a.Files[0])
	if err != nil {
		return Added{}, err
	}
	var added Added
	all := exposable(s)
	existing := adoptExisting(all, a.Model)
	fresh, err := added.choose(all, a, excludedBy(root))
	if err != nil {
		return Added{}, err
	}
	nameEntities(fresh, s.DefaultSchema, namesIn(a.Model))
	added.claimNamesBeforeScalars(fresh, s)
	tables, together := inheritanceTreeOf(s), slices.Concat(existing, fresh)
	relate(together, tables)
	linkReturned(s, together)
	added.noteUnusedForeignKeys(fresh, tables)
	added.warnOfSecrets(fresh, grants)
	added.count(fresh)
	for _, e := range existing {
		added.extend(e, documents, grants)
	}
	var members []string
	for _, e := range fresh {
		members, added.Entities = append(members, member(e.name, e.render(grants))), append(added.Entities, e.name)
	}
	documents[0].addMembers([]string{"entities"}, members)
	known := excludedBy(root)
	documents[0].addElements("exclude",
		slices.DeleteFunc(slices.Clone(a.Exclude), func(p string) bool { return slices.Contains(known, p) }))
	if len(fresh) > 0 && len(grants) == 0 {
		added.note("Nothing is granted on the new entities, so every request for them is denied until you add permissions.")
	}
	for _, d := range documents {
		added.Files = append(added.Files, d.edited())
	}
	return added, nil
}

// adoptExisting returns the objects that have an entity already, under that entity's name. Of several entities, the first counts.
func adoptExisting(all []*entity, m *model.Model) []*entity {
	byObject := map[objectKey]*model.Entity{}
	for _, e := range slices.Backward(m.All()) {
		byObject[keyOf(e)] = e
	}
	var existing []*entity
	for _, e := range all {
		if found := byObject[e.key()]; found != nil {
			e.name, e.existing = found.Name, found
			existing = append(existing, e)
		}
	}
	return existing
}

func namesIn(m *model.Model) spell.Namespace {
	taken := spell.Namespace{}
	for _, e := range m.All() {
		taken.Reserve("", e.Name, e.RESTPath, e.GraphQL)
	}
	return taken
}

// choose returns the objects to add. One that is named without a wildcard is added even if the config excludes it, or links through it.
func (r *Result) choose(all []*entity, a Addition, excludedByConfig []string) ([]*entity, error) {
	for _, pattern := range a.Only {
		if !slices.ContainsFunc(all, matcherOf([]string{pattern})) {
			var sources []string
			for _, e := range all {
				sources = append(sources, e.source)
			}
			return nil, fmt.Errorf("the login sees no table, view or routine that matches %q; %s", pattern,
				configcheck.Suggest(pattern, sources))
		}
	}
	used, excluded, wanted := usedObjects(a.Model), matcherOf(excludedByConfig), matcherOf(a.Only)
	named := matcherOf(slices.DeleteFunc(slices.Clone(a.Only), func(pattern string) bool { return strings.ContainsAny(pattern, "*?") }))
	var chosen []*entity
	for _, e := range all {
		missing := !used[e.key()] && !excluded(e)
		if e.existing == nil && (named(e) || missing && (len(a.Only) == 0 || wanted(e))) {
			chosen = append(chosen, e)
		}
	}
	return r.exclude(chosen, a.Exclude), nil
}

// extend gives an existing entity its new relationships, in the file that declares it.
func (r *Result) extend(e *entity, documents []*document, grants []grant) {
	var members []string
	for _, related := range e.relationships {
		if role := roleShownLinks(e, related, grants); role != "" {
			r.note("Left out the relationship %s.%s, since it would show the role %s what %s holds. To have it, add: %s",
				e.name, related.name, role, related.link.source, oneLine(member(related.name, related.render())))
			continue
		}
		members = append(members, member(related.name, related.render()))
	}
	r.Relationships += len(members)
	for _, d := range documents {
		if d.find("entities", e.name) != nil {
			d.addMembers([]string{"entities", e.name, "relationships"}, members)
		}
	}
}

// roleShownLinks returns a role that could read a new linking table through a relationship, though the grants do not let it.
// A many-to-many relationship asks only for the right to read its two ends.
func roleShownLinks(from *entity, r *relationship, grants []grant) string {
	if r.link == nil || r.target.existing == nil {
		return ""
	}
	near, far := from.existing, r.target.existing
	roles := slices.Concat(slices.Collect(maps.Keys(near.Permissions)), slices.Collect(maps.Keys(far.Permissions)))
	slices.Sort(roles)
	for _, role := range roles {
		readsBoth := near.Grant(role, model.Read) != nil && far.Grant(role, model.Read) != nil
		if readsBoth && !grantsRead(grants, r.link, role, near.ExactRoles) {
			return role
		}
	}
	return ""
}

// grantsRead asks the model, which knows whose permission a role inherits.
func grantsRead(grants []grant, e *entity, role string, exactRoles bool) bool {
	trial := model.Entity{Permissions: map[string]model.Permission{}, ExactRoles: exactRoles}
	for _, g := range grants {
		permission, actions := model.Permission{}, g.on(e)
		if slices.Contains(actions, "read") || slices.Contains(actions, config.Wildcard) {
			permission[model.Read] = &model.Grant{}
		}
		if len(actions) > 0 {
			trial.Permissions[strings.ToLower(g.role)] = permission
		}
	}
	return trial.Grant(role, model.Read) != nil
}
