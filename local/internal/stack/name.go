package stack

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// NameFor returns a stack name for a new folder, such as rowgate-shop-1a2b3c for /home/ann/shop/deploy.
// The hash of the path keeps two projects apart, and gives a folder that is deleted and written again the same stack.
func NameFor(folder string) (string, error) {
	const longestProject = 20 // CloudFormation puts the name into those of the resources, some of which take only 64 characters
	absolute, err := filepath.Abs(folder)
	if err != nil {
		return "", err
	}
	project := notInName.ReplaceAllString(strings.ToLower(filepath.Base(filepath.Dir(absolute))), "-")
	hash := sha256.Sum256([]byte(absolute))
	return notInName.ReplaceAllString(fmt.Sprintf("rowgate-%.*s-%x", longestProject, project, hash[:3]), "-"), nil
}
