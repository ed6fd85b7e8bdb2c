package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/apitest"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

const defaultCases = "rowgate.test.json"

type testFlags struct {
	from       source
	junit, run string
}

func testCommand() *cobra.Command {
	var flags testFlags
	cmd := &cobra.Command{
		Use:   "test [FILE...]",
		Short: "Run cases that check who may do what",
		Long: `Run files of cases, by default ` + defaultCases + ` beside the config. A case is a
caller, optional SQL, a request, and what is expected. Each runs in a transaction
that is rolled back. No token or signing secret is needed, and no handler is called.

  {"cases": [{
    "name": "a customer reads only their own purchases",
    "caller": {"role": "customer", "claims": {"sub": "ann"}},
    "sql": "INSERT INTO purchase (customer, product_id, quantity) VALUES ('ann', 1, 2)",
    "request": "GET /api/purchase?$select=customer",
    "expect": {"status": 200, "body": {"value": [{"customer": "ann"}]}}
  }]}

The grants that no case touched are listed at the end.
Exit codes: 0 all passed, 1 a case failed, 3 faulty config or file of cases.`,
		Example: `  rowgate test
  rowgate test tests/*.json --junit report.xml
  rowgate test --run technician`,
		RunE: action(func(cmd *cobra.Command, files []string) error { return runCases(cmd, &flags, files) }),
	}
	flags.from.addFlags(cmd)
	cmd.Flags().StringVar(&flags.junit, "junit", "", "a `FILE` to write the results to, as JUnit XML")
	cmd.Flags().StringVar(&flags.run, "run", "", "run only the cases whose names match this `REGEXP`")
	return cmd
}

func runCases(cmd *cobra.Command, flags *testFlags, files []string) error {
	if len(files) == 0 {
		files = []string{filepath.Join(filepath.Dir(flags.from.path()), defaultCases)}
	}
	for _, input := range append([]string{flags.from.path()}, files...) {
		if err := refuseToOverwrite(input, flags.junit); err != nil {
			return err
		}
	}
	cases, err := readCases(cmd, files, flags.run)
	if err != nil {
		return err
	}
	b, err := flags.from.load(cmd)
	if err != nil {
		return err
	}
	runner, err := apitest.NewRunner(b, loadAWS)
	if err != nil {
		return err
	}
	defer runner.Close()

	var results []apitest.Result
	failed, known := 0, map[string]bool{"": true}
	for _, c := range cases {
		if !known[c.Role()] {
			known[c.Role()] = true
			warnOfUnknownRole(cmd, b.Model, c.Role())
		}
		result := runner.Run(cmd.Context(), c)
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		results = append(results, result)
		if !printResult(cmd, result) {
			failed++
		}
	}
	if flags.run == "" {
		printUntouched(cmd, b.Model, runner.Used)
	}
	if len(runner.Advanced) > 0 {
		note(cmd, "Note: no row is left behind, but these sequences could not be set back safely, so their numbers have a gap: %s.",
			strings.Join(runner.Advanced, ", "))
	}
	say(cmd, "\n%d passed, %d failed.", len(results)-failed, failed)
	if err := writeJUnit(flags.junit, results); err != nil {
		return err
	}
	if failed > 0 {
		return fmt.Errorf("%d of %s failed", failed, count(len(results), "case"))
	}
	return nil
}

func readCases(cmd *cobra.Command, files []string, pattern string) (cases []*apitest.Case, err error) {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return nil, failWith(exitUsage, "--run takes a regular expression: %v", err)
	}
	var faulty error
	for _, file := range files {
		text, err := os.ReadFile(file)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("there are no cases at %s; 'rowgate test --help' shows how to write some", file)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot read %s: %w", file, withoutPath(err))
		}
		read, err := apitest.Read(file, text)
		faults, _ := errors.AsType[configcheck.Faults](err)
		faulty = cmp.Or(faulty, reportFaults(cmd, file, faults))
		cases = append(cases, slices.DeleteFunc(read, func(c *apitest.Case) bool { return !wanted.MatchString(c.Name) })...)
	}
	if faulty == nil && len(cases) == 0 {
		return nil, failWith(exitUsage, "no case has a name that matches %q", pattern)
	}
	return cases, faulty
}

// printResult reports whether the case has passed.
func printResult(cmd *cobra.Command, result apitest.Result) bool {
	problems := result.Problems()
	if len(problems) == 0 {
		say(cmd, "ok    %s", result.Name)
		return true
	}
	say(cmd, "FAIL  %s (%s:%d)", result.Name, result.File, result.Line)
	for _, problem := range problems {
		say(cmd, "        %s", strings.ReplaceAll(problem, "\n", "\n        "))
	}
	return false
}

// printUntouched lists the grants as the config writes them. A case of a role that inherits one touches it too.
func printUntouched(cmd *cobra.Command, m *model.Model, used []apitest.Use) {
	touches := func(use apitest.Use, entry grantEntry) bool {
		role := strings.ToLower(use.Role)
		if use.Name != entry.Entity || use.Action != entry.Action || (use.Rule == nil) != (entry.Handler != "") {
			return false
		}
		if use.Rule == nil {
			return role == entry.Role
		}
		return cmp.Or(inheritedFrom(m.Entity(use.Name), role), role) == entry.Role && reflect.DeepEqual(use.Rule, entry.Grant)
	}
	var subjects []string
	actions := map[string][]string{}
	for _, entry := range grantsOf(m, rolesOf(m)) {
		if entry.InheritedFrom != "" || slices.ContainsFunc(used, func(use apitest.Use) bool { return touches(use, entry) }) {
			continue
		}
		subject := entry.Role + ", " + entry.Entity
		if actions[subject] == nil {
			subjects = append(subjects, subject)
		}
		actions[subject] = append(actions[subject], entry.label())
	}
	if len(subjects) == 0 {
		say(cmd, "\nThe cases touch every grant.")
		return
	}
	say(cmd, "\nGrants that no case touched:")
	for _, subject := range subjects {
		say(cmd, "  %s: %s", subject, strings.Join(actions[subject], ", "))
	}
}

func writeJUnit(path string, results []apitest.Result) error {
	if path == "" {
		return nil
	}
	report, err := apitest.JUnit(results)
	if err != nil {
		return err
	}
	return replaceFile(path, report)
}
