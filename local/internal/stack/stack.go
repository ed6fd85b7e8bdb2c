package stack

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation/types"
	"github.com/aws/smithy-go"
)

// State is what CloudFormation holds of a stack. It is empty for one that does not exist yet.
type State struct {
	Exists bool
	// Parameters has asterisks for the value of a hidden one.
	Parameters, Outputs map[string]string
}

// Describe asks CloudFormation about the stack. It fills in the region from the AWS profile if the settings have none.
func (s *Settings) Describe(ctx context.Context) (State, error) {
	account, err := config.LoadDefaultConfig(ctx, config.WithRegion(s.Region), config.WithSharedConfigProfile(s.Profile))
	if err != nil {
		return State{}, err
	}
	if account.Region == "" {
		return State{}, errors.New("no AWS region is set; give --region, or set AWS_REGION")
	}
	s.Region = account.Region
	answer, err := cloudformation.NewFromConfig(account).DescribeStacks(ctx, &cloudformation.DescribeStacksInput{StackName: &s.Name})
	// CloudFormation has no error code of its own for a missing stack.
	refusal, refused := errors.AsType[smithy.APIError](err)
	if refused && strings.Contains(refusal.ErrorMessage(), "does not exist") {
		return State{}, nil
	}
	if err != nil {
		return State{}, fmt.Errorf("cannot look up the stack %s in %s; check your AWS credentials: %w", s.Name, s.Region, err)
	}
	// A stack in review has a change set, but has never been deployed.
	if len(answer.Stacks) == 0 || answer.Stacks[0].StackStatus == types.StackStatusReviewInProgress {
		return State{}, nil
	}
	state := State{Exists: true, Parameters: map[string]string{}, Outputs: map[string]string{}}
	for _, parameter := range answer.Stacks[0].Parameters {
		state.Parameters[aws.ToString(parameter.ParameterKey)] = aws.ToString(parameter.ParameterValue)
	}
	for _, output := range answer.Stacks[0].Outputs {
		state.Outputs[aws.ToString(output.OutputKey)] = aws.ToString(output.OutputValue)
	}
	return state, nil
}

// Deployment is one run of `sam deploy`.
type Deployment struct {
	// SAM is the program's path, and Folder the packaged folder.
	SAM, Folder string
	Parameters  map[string]string
	// Arguments are further options for `sam deploy`.
	Arguments      []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Deploy runs the SAM CLI. The parameters go in a private file, since other users of a machine can read a command line.
func (s *Settings) Deploy(ctx context.Context, d Deployment) error {
	text, err := s.encode(d.Parameters)
	if err != nil {
		return err
	}
	private, err := os.MkdirTemp("", "rowgate-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(private)
	path := filepath.Join(private, "samconfig.toml")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return err
	}
	command := exec.CommandContext(ctx, d.SAM, append([]string{"deploy", "--config-file", path}, d.Arguments...)...)
	command.Dir, command.Stdin, command.Stdout, command.Stderr = d.Folder, d.Stdin, d.Stdout, d.Stderr
	command.WaitDelay = time.Second
	if err := command.Run(); err != nil {
		return fmt.Errorf("'sam deploy' failed: %w", err)
	}
	return nil
}
