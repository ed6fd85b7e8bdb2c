package apitest

import (
	"encoding/xml"
	"fmt"
	"strings"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func (c *junitCounts) add(testCase junitCase) {
	c.Tests++
	if testCase.Failure != nil {
		c.Failures++
	}
	if testCase.Error != nil {
		c.Errors++
	}
}

// JUnit returns results as JUnit's XML, with a suite for each file. A case that could not be run is an error, and not a failure.
func JUnit(results []Result) ([]byte, error) {
	var report junitReport
	for i, result := range results {
		if i == 0 || result.File != results[i-1].File {
			report.Suites = append(report.Suites, &junitSuite{Name: result.File})
		}
		testCase := junitCase{
			Name: result.Name, Class: result.File, File: result.File, Line: result.Line,
			Time: fmt.Sprintf("%.3f", result.Elapsed.Seconds()),
		}
		if lines := result.Problems(); result.Err != nil {
			testCase.Error = &junitProblem{lines[0], strings.Join(lines, "\n")}
		} else if len(lines) > 0 {
			testCase.Failure = &junitProblem{lines[0], strings.Join(lines, "\n")}
		}
		suite := report.Suites[len(report.Suites)-1]
		suite.Cases = append(suite.Cases, testCase)
		suite.add(testCase)
		report.add(testCase)
	}
	text, err := xml.MarshalIndent(report, "", "  ")
	return fmt.Appendf(nil, "%s%s\n", xml.Header, text), err
}
