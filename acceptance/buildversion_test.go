package acceptance_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

// The linker ignores an -X flag whose variable does not exist, so only a built program shows that the path is right.
func TestTheVersionReachesABuiltProgram(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out an extra build")
	}
	t.Parallel()
	const version = "9.8.7-test"
	// Files that name the same variable share one build, since linking is slow.
	filesByVariable := map[string][]string{}
	for _, file := range []string{"Dockerfile", ".ci/release"} {
		content, err := os.ReadFile(filepath.Join("..", file))
		if err != nil {
			t.Fatal(err)
		}
		match := regexp.MustCompile(`-X ([\w./]+)=`).FindSubmatch(content)
		if match == nil {
			t.Fatalf("%s has no -X flag", file)
		}
		variable := string(match[1])
		filesByVariable[variable] = append(filesByVariable[variable], file)
	}
	for variable, files := range filesByVariable {
		binary := filepath.Join(t.TempDir(), "towline")
		build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w -X "+variable+"="+version, "-o", binary, "../cmd/towline")
		if output, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		output, err := exec.CommandContext(t.Context(), binary, "--version").CombinedOutput()
		if err != nil || string(output) != "towline "+version+"\n" {
			t.Errorf("with -X %s from %v, --version prints %q (%v)", variable, files, output, err)
		}
	}
}
