package hasura

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// apiLimit is one of Hasura's limits, with the key of runtime.limits that it becomes.
type apiLimit struct {
	name, key string
	// added is the difference between Rowgate's count and Hasura's, and most is the highest value that the key takes.
	added, most int
}

var apiLimits = []apiLimit{
	{name: "depth_limit", key: "max-depth", added: 1, most: 100}, // Rowgate counts the innermost fields as a level
	{name: "node_limit", key: "max-nodes", most: 1<<31 - 1},
	{name: "batch_limit", key: "max-batch", most: 1000},
	{name: "time_limit", key: "timeout-seconds", most: 900},
	{name: "rate_limit", key: "requests-per-minute", most: 1<<31 - 1},
}

// limits turns api_limits into runtime.limits. As in Hasura, they do not bind admin.
func (p *translation) limits() value {
	all := p.object(p.root.Get("api_limits"))
	if p.flag(all.Get("disabled")) {
		return value{}
	}
	roles, byRole := []string{config.Wildcard}, map[string][]value{}
	for _, n := range all.Members() {
		at := slices.IndexFunc(apiLimits, func(limit apiLimit) bool { return limit.name == n.Key })
		if at < 0 {
			if n.Given() && n.Key != "disabled" {
				p.leaveOut(n, "the API limit %s", n.Key)
			}
			continue
		}
		limit := apiLimits[at]
		global := p.limitKeys(limit, p.object(n).Get("global"))
		if len(global) > 0 {
			byRole[config.Wildcard] = append(byRole[config.Wildcard], global...)
			byRole[admin] = append(byRole[admin], member(limit.key, unlimited))
		}
		for _, own := range p.object(n.Get("per_role")).Members() {
			role := strings.ToLower(own.Key)
			if role == admin || role == config.Wildcard {
				continue
			}
			if !slices.Contains(roles, role) {
				roles = append(roles, role)
			}
			byRole[role] = append(byRole[role], p.limitKeys(limit, own)...)
		}
	}
	var members []value
	for _, role := range append(roles, admin) {
		members = append(members, member(role, object(byRole[role]...)))
	}
	if strings.Contains(object(members...).JSON(), `"requests-per-minute"`) {
		p.note("Rates are counted in the database, so run `rowgate install` before serving.")
	}
	return object(members...)
}

// limitKeys returns the keys that stand for one role's value of a limit.
func (p *translation) limitKeys(limit apiLimit, n *config.Node) []value {
	if !n.Given() {
		return nil
	}
	count, per := n, value{}
	if limit.name == "rate_limit" {
		count, per = p.object(n).Get("max_reqs_per_min"), p.uniqueParams(n.Get("unique_params"))
	}
	if !p.needs(count, jsonvalue.Number) {
		return nil
	}
	number, err := strconv.Atoi(count.Text)
	if err != nil || number < 1 {
		p.leaveOut(count, "the API limit %s: only a whole number from 1 can be a limit", limit.name)
		return nil
	}
	number = min(number, limit.most-limit.added) + limit.added
	return []value{member(limit.key, value{Kind: jsonvalue.Number, Text: strconv.Itoa(number)}), member("per", per)}
}

// uniqueParams returns a list even if it is empty, since a role would otherwise inherit the global one.
func (p *translation) uniqueParams(n *config.Node) value {
	if n.Kind == jsonvalue.String {
		if !strings.EqualFold(n.Text, "ip") {
			p.fail(n, "expected IP, or a list of session variables")
		}
		return texts([]string{"ip"})
	}
	var claims []string
	for _, variable := range p.names(n) {
		if expands(variable) {
			p.fail(n, "this cannot be the name of a session variable")
		}
		claims = append(claims, "@claims."+strings.ToLower(variable))
	}
	return texts(claims)
}
