package odata_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

func FuzzFilter(f *testing.F) {
	for _, seed := range []string{
		"title eq 'zqx''); --' and not (price gt 1.5e1M or stock le -3)", "id in (1, 2.5, null, stock)", "null eq null", "5 lt id",
		"contains(tolower(title),'zqx%_[\\') eq false", "author/mentor/name ne null", "tags/any(zqx: zqx/name eq title)",
		"author/books/all(b: b/tags/any(t: t/id eq b/id and $it/stock gt t/id))", "tags/$count ge 2", "in_print", `"title" in ['zqx']`,
		"ref eq 01234567-89ab-cdef-0123-456789abcdef", "added lt 2024-01-31T09:30:00+01:00", "cover eq binary'zqx0'",
		`details eq '{"zqx": 1}'`, "((", "title eq 'zqx", "@claims.zqx eq 1", "1 in (1)", "tags/any()",
	} {
		f.Add(seed)
	}
	apis := dryrun.All(f)
	f.Fuzz(func(t *testing.T, filter string) {
		dryrun.Check(t, apis, dryrun.Get("/api/book", "$filter", filter).As("tenant"))
	})
}

func FuzzOptions(f *testing.F) {
	for _, seed := range []string{
		"$select=id,title&$orderby=author/name desc,tags/$count,'price'&$top=3&$skip=2&$count=true", "$first=-1&$after=zqx",
		"$expand=author($select=name;$expand=books($top=1;$count=true;$filter=title eq 'zqx;)')),tags($orderby=name desc;$skip=1)",
		"$select=*&$orderby=details,cover asc&$top=0", "$expand=tags(", "$criterion=details.zqx > 1&$criterion=id in (1)",
		"$select=zqx&%zz",
	} {
		f.Add(seed)
	}
	apis := dryrun.All(f)
	f.Fuzz(func(t *testing.T, options string) {
		request := dryrun.Get("/api/book")
		request.Query = strings.ReplaceAll(options, " ", url.QueryEscape(" "))
		dryrun.Check(t, apis, request)
	})
}

func FuzzPolicy(f *testing.F) {
	for _, seed := range []string{
		"@item.owner eq @claims.sub", "@item.author.mentor.name in @claims.cognito:groups or @claims.is-admin", "@claims.a eq @claims.b",
		"not (@item.stock gt 0) and tolower(@claims.email) eq tolower(@item.owner)", "@item.tags/any(t: t.name eq @item.title)",
		"'x' in @claims.roles", "owner eq 1", "@item.", "@claims.", "@item.author.books/all(b: b/id in (1, @claims.n))",
	} {
		f.Add(seed)
	}
	book := dryrun.New(f, dryrun.PostgreSQL).Model.Entity("book")
	f.Fuzz(func(t *testing.T, text string) {
		policy, err := odata.ParsePolicy(book, text)
		dryrun.BlamesCaller(t, err)
		if err != nil {
			return
		}
		if policy == nil {
			t.Fatal("the policy parsed to no condition, which would let every row through")
		}
		// Authorization walks a policy in this way, and binds each claim by its name and type.
		_, err = query.Rewriter{Operand: func(operand query.Operand) (query.Operand, error) {
			if claim, isClaim := operand.(query.Claim); operand.Type() == nil || isClaim && !strings.Contains(text, "@claims."+claim.Name) {
				t.Fatalf("the operand %#v is not one that the text names", operand)
			}
			return operand, nil
		}}.Expr(policy)
		if err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzCutQuoted(f *testing.F) {
	f.Add("it's", " rest")
	f.Add("''", "")
	f.Fuzz(func(t *testing.T, content, rest string) {
		rest = strings.TrimLeft(rest, "'")
		got, after, closed := odata.CutQuoted("'" + strings.ReplaceAll(content, "'", "''") + "'" + rest)
		if got != content || after != rest || !closed {
			t.Fatalf("got %q, %q, %t", got, after, closed)
		}
	})
}
