package main

import (
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/login"
)

const caVariable = "ROWGATE_CA_FILE"

// loadFunctionEnvironment gives a command what a deployed function would have: its stored variables and its certificates.
func loadFunctionEnvironment(cmd *cobra.Command, _ []string) error {
	if err := followPackagedFolder(cmd); err != nil {
		return err
	}
	beside := defaultConfig
	for _, name := range []string{"config", "bundle"} {
		if flag := cmd.Flags().Lookup(name); flag != nil && flag.Value.String() != "" {
			beside = flag.Value.String()
		}
	}
	if err := adoptEnvFile(cmd, beside); err != nil {
		return err
	}
	if _, err := login.ChosenTunnel(); err != nil {
		return err
	}
	values, err := login.StoredVariables(cmd.Context(), loadAWS)
	if err != nil {
		return err
	}
	for name, value := range values {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	if path := certificatesBeside(beside); path != "" && os.Getenv(caVariable) == "" {
		return os.Setenv(caVariable, path)
	}
	return nil
}

// certificatesBeside returns the ca.pem that goes with a config or bundle, or "" if there is none.
func certificatesBeside(file string) string {
	for _, name := range []string{"ca.pem", "config/ca.pem"} {
		path := filepath.Join(filepath.Dir(file), name)
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}
