package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// The exit codes.
const (
	exitOK           = 0
	exitFailed       = 1
	exitUsage        = 2
	exitFaultyConfig = 3
	exitDrift        = 4
	exitInterrupted  = 130

	// Those of diff.
	exitBreaks           = 5
	exitExposes          = 6
	exitBreaksAndExposes = 7
)

// exitError is an error that decides the exit code.
type exitError struct {
	error
	code int
}

func failWith(code int, format string, args ...any) error {
	return &exitError{fmt.Errorf(format, args...), code}
}

// action adapts a command's work for cobra, giving exitFailed to each error that has no code of its own.
func action(work func(cmd *cobra.Command, arguments []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, arguments []string) error {
		err := work(cmd, arguments)
		if _, coded := errors.AsType[*exitError](err); err == nil || coded {
			return err
		}
		return &exitError{err, exitFailed}
	}
}
