package configcheck

import (
	"fmt"
	"strings"
	"testing"
)

// expanding reads a config whose one policy, on line 1, is use. Each of policies has a line of its own after that.
func expanding(use string, policies ...string) (string, Faults) {
	text := actions(fmt.Sprintf(`{"action": "read", "policy": {"database": %q}}`, use))
	text = strings.TrimSuffix(text, "}") + ", \"policies\": {\n" + strings.Join(policies, ",\n") + "}}"
	report := NewReport("c.json")
	return Read([]byte(text), report).Entities[0].Permissions[0].Actions[0].Policy.Text, report.Faults()
}

func named(name, body string, parameters ...string) string {
	return fmt.Sprintf(`%q: {"parameters": %s, "database": %q}`, name,
		strings.ReplaceAll(fmt.Sprintf("%q", parameters), `" "`, `", "`), body)
}

func TestNamedPoliciesAreExpanded(t *testing.T) {
	member := named("member", "@entities.member/any(m: m/org eq @args.org and m/m eq 'm/')", "org")
	for _, c := range []struct {
		use, want string
		policies  []string
	}{
		{"@policies.own", "@item.a eq 1", []string{named("own", "@item.a eq 1")}},
		{"not @policies.is-own() and true", "not (@item.a or @item.b) and true", []string{named("is-own", "@item.a or @item.b")}},
		{"@policies.member(@item.job.org)", "@entities.member/any(m: m/org eq @item.job.org and m/m eq 'm/')", []string{member}},
		{"@item.jobs/any(m: @policies.member(m/org))", "@item.jobs/any(m: (@entities.member/any(m2: m2/org eq m/org and m2/m eq 'm/')))",
			[]string{member}},
		{"@policies.outer(@item.job)", "@item.job.up/any(m: (@entities.member/any(m2: m2/org eq m/org and m2/m eq 'm/')))", []string{
			named("outer", "@args.row.up/any(m: @policies.inner(m))", "row"),
			named("inner", "@policies.member(@args.row.org)", "row"), member,
		}},
		{"@policies.both(@item.a or @item.b, @item.c/in)", "(@item.a or @item.b) and @item.c/in",
			[]string{named("both", "@args.a and @args.ab", "a", "ab")}},
		{"@policies.p('it''s, (@args.b', (1, 2))", "'it''s, (@args.b' ne '@args.a' and @item.n in (1, 2)", []string{
			named("p", "@args.a ne '@args.a' and @item.n in @args.b", "a", "b"),
		}},
		{"@policies.p(@claims['a,b'])", "@claims['a,b'].id eq '@env('X', '(a')'",
			[]string{named("p", "@args.c.id eq '@env('X', '(a')'", "c")}},
		{"@policies.p(@policies.p(true))", "not (not true)", []string{named("p", "not @args.c", "c")}},
		{"@item.a eq '@policies.none'", "@item.a eq '@policies.none'", nil},
	} {
		if got, faults := expanding(c.use, c.policies...); got != c.want || len(faults) > 0 {
			t.Errorf("%s\ngot  %s %v\nwant %s", c.use, got, faults, c.want)
		}
	}
}

func TestFaultsOfNamedPoliciesHaveTheirLine(t *testing.T) {
	const use = "c.json:1: entities.e.permissions[0].actions[0].policy.database: "
	one := named("one", "@args.a eq 1", "a")
	for _, c := range []struct {
		use, want string
		policies  []string
	}{
		{"@policies.one(1) or @policies.onee(1)", use + `there is no policy "onee"; did you mean "one"?`, []string{one}},
		{"@policies.one(1, 2)", use + `the policy "one" takes 1 argument, not 2; write @policies.one(a)`, []string{one}},
		{"@policies.one", use + `the policy "one" takes 1 argument, not 0`, []string{one}},
		{"@policies.one(1", use + `the arguments of @policies.one do not end`, []string{one}},
		{"@policies.two(1,)", use + `the argument "b" of the policy "two" is empty`,
			[]string{named("two", "@args.a eq @args.b", "a", "b")}},
		{"@args.a eq 1", use + `there is no parameter "a"`, nil},
		{"true", `c.json:2: warning: policies.one: this policy is unused`, []string{one}},
		{"@policies.p(1)", `c.json:2: policies.p.database: there is no parameter "orgs"; did you mean "org"?`,
			[]string{named("p", "@args.orgs", "org")}},
		{"@policies.p(1)", `c.json:2: warning: policies.p.parameters: the parameter "org" is unused`, []string{named("p", "true", "org")}},
		{"@policies.p(1, 1)", `c.json:2: policies.p.parameters[1]: the parameter "a" is listed twice`,
			[]string{named("p", "@args.a", "a", "a")}},
		{"@policies.p", `c.json:2: policies.p.database: the policy is empty`, []string{named("p", " ")}},
		{"@policies.p", `c.json:2: policies.p.database: the policy's quotes or parentheses do not pair up`,
			[]string{named("p", "true) or (true")}},
		{"@policies.p", `c.json:2: policies.p.database: this key is required`, []string{`"p": {}`}},
		{"@policies.a", `c.json:3: policies.b.database: these policies use each other in a cycle: a -> b -> a`, []string{
			named("a", "@policies.b"), named("b", "true and @policies.a"),
		}},
	} {
		if _, faults := expanding(c.use, c.policies...); len(faults) != 1 || !strings.HasPrefix(faults.Error(), c.want) {
			t.Errorf("%s\ngot  %v\nwant %s", c.use, faults, c.want)
		}
	}
}

func TestAPolicyThatDoublesAtEachLevelIsRefused(t *testing.T) {
	policies := []string{named("p0", "@item.a eq 1")}
	for level := 1; level <= 60; level++ {
		policies = append(policies, named(fmt.Sprint("p", level), fmt.Sprintf("@policies.p%d or @policies.p%[1]d", level-1)))
	}
	if _, faults := expanding("@policies.p60", policies...); len(faults) != 1 || !strings.Contains(faults.Error(), "longer than 64 KB") {
		t.Errorf("got %v", faults)
	}
}
