package behaviour

import (
	"maps"
	"testing"
)

const postRows = `
	INSERT INTO writer VALUES (1, 'Ada', 'Young', 10), (2, 'Ben', 'Adams', 20), (3, 'Cy', 'Marsh', 30);
	INSERT INTO post (id, writer_id, owner, title, secret, score, state) VALUES
		(1, 1, 'ann', 'Tea', 'hush-1', 1, 'draft'), (2, 1, 'ann', 'Teapots', 'hush-2', 5, 'in_print'),
		(3, 1, 'bob', 'Teacups', 'hush-3', 9, 'in_print'), (4, 2, 'bob', 'Coffee', NULL, 3, NULL);
	INSERT INTO remark VALUES ('hi', 1)`

// blog is a database with functions over its tables. An editor may do all; a member reads her own posts, less their secrets.
type blog struct{ *site }

func newBlog(t *testing.T, s *site) blog {
	t.Helper()
	s = newDatabase(t, s.engine, readFile(t, "functions."+s.dialect+".sql")+
		"\nGO\nINSERT INTO post_state VALUES ('draft', 'Not out yet'), ('in_print', NULL)")
	s.seedWith(t, []string{"remark", "post", "writer"}, postRows)
	return blog{s}
}

// asUser sends the request as ann in the way that Hasura's sessions name her.
func (r request) asUser(role string) request {
	return r.by(object{"sub": "ann", "roles": []string{role}, "X-Hasura-User-Id": "ann"}).with("X-Hasura-Role", role)
}

// with serves the blog under its config with some dotted keys replaced.
func (b blog) with(t *testing.T, changes object) *site {
	t.Helper()
	return b.serve(t, b.config(t, changes))
}

func (b blog) config(t *testing.T, changes object) []byte {
	t.Helper()
	root, _ := decode(string(b.site.config(t, object{"entities": b.entities()}))).(object)
	for key, setting := range changes {
		set(root, key, setting)
	}
	return []byte(encode(root))
}

func (b blog) entities() object {
	// computed takes the whole row on PostgreSQL, and these columns on SQL Server.
	computed := func(function string, columns, more object) object {
		field := object{"function": function}
		maps.Copy(field, more)
		if b.dialect != postgresql {
			field["column-arguments"] = columns
		}
		return field
	}
	granting := func(member ...any) []object {
		return []object{{"role": "editor", "actions": []string{"*"}}, {"role": "member", "actions": append([]any{}, member...)}}
	}
	returning := func(function, entity string, source object) object {
		all := object{"object": function, "type": "stored-procedure", "returns": entity}
		maps.Copy(all, source)
		return object{"source": all, "permissions": append(granting("execute"), object{"role": "stranger", "actions": []string{"execute"}})}
	}
	session, posts := object{"session-argument": "session"}, object{"returns": "post"}
	writerFields := object{
		"full_name":   computed("full_name", object{"first": "first_name", "last": "last_name"}, nil),
		"yearly":      computed("yearly", object{"salary": "salary"}, nil),
		"greeting":    computed("greeting", object{"first": "first_name"}, nil),
		"best_posts":  computed("best_posts", object{"writer": "id"}, posts),
		"posts_named": computed("posts_named", object{"writer": "id"}, posts),
	}
	own := object{"database": "@item.owner eq @claims.sub"}
	entities := object{
		"post_state": object{"source": "post_state", "enum": object{"values": []string{"draft", "in_print"}}, "permissions": []object{}},
		"writer": object{
			"source": "writer", "computed-fields": writerFields,
			"relationships": object{"posts": object{"cardinality": "many", "target.entity": "post"}},
			"permissions": granting(object{"action": "read", "fields": object{
				"exclude": []string{"salary"}, "computed": []string{"full_name", "greeting", "best_posts", "posts_named"},
			}}),
		},
		"post": object{
			"source": "post",
			"computed-fields": object{
				"is_mine": computed("is_mine", object{"owner": "owner"}, session),
				"share":   computed("share", object{"score": "score"}, nil),
			},
			"relationships": object{"writer": object{"cardinality": "one", "target.entity": "writer"}},
			"permissions": granting(
				object{"action": "read", "policy": own, "fields": object{"exclude": []string{"secret"}, "computed": []string{"*"}}},
				object{"action": "update", "fields": object{"exclude": []string{"secret"}},
					"policy": object{"database": "@item.is_mine", "check": "@item.is_mine"}, "presets": object{"seen_at": "now()"}},
			),
		},
		"remark": object{
			"source": "remark", "computed-fields": object{"shout": computed("shout", object{"body": "body"}, nil)},
			"permissions": granting(),
		},
		"find_posts":     returning("find_posts", "post", nil),
		"my_posts":       returning("my_posts", "post", session),
		"shuffled_posts": returning("shuffled_posts", "post", nil),
		"raise_scores":   returning("raise_scores", "post", nil),
		"who_am_i": object{
			"source":      object{"object": "who_am_i", "type": "stored-procedure", "session-argument": "session"},
			"permissions": granting("execute"),
		},
	}
	if b.dialect == postgresql {
		writerFields["top_post"], writerFields["card"] = computed("top_post", nil, posts), "card"
		entities["one_post"], entities["hire"] = returning("one_post", "post", nil), returning("hire", "writer", nil)
	}
	return entities
}

func TestFunctions(t *testing.T) { onLibrary(t, functions) }

func functions(t *testing.T, s *site) {
	b := newBlog(t, s)
	for _, topic := range []struct {
		name string
		run  func(*testing.T, blog)
	}{
		{"returned rows", returnedRows}, {"returned types", returnedTypes},
		{"computed fields", computedFields}, {"enum tables", enumTables}, {"now", presentTime},
		{"batches", graphqlBatches}, {"dab", dabFunctions}, {"leaks", functionLeaks}, {"faulty configs", faultyFunctions},
	} {
		t.Run(topic.name, func(t *testing.T) { topic.run(t, b) })
	}
}
