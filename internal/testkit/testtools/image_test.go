package testtools

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestImageHasTheVersionsThatAreTested(t *testing.T) {
	t.Parallel()
	dockerfile, err := os.ReadFile("../../../Dockerfile")
	if err != nil {
		t.Fatal(err)
	}
	if want := "NODE_IMAGE=node:" + pin("node").version + "-"; !strings.Contains(string(dockerfile), want) {
		t.Errorf("the Dockerfile lacks %s", want)
	}
	for _, command := range []string{"npm", "pnpm", "yarn", "yarn4", "bun", "deno"} {
		tool := pin(command)
		want := tool.pkg + "@" + tool.version
		if tool.pkg != command {
			want = command + "@npm:" + want
		}
		if !slices.Contains(strings.Fields(string(dockerfile)), want) {
			t.Errorf("the Dockerfile does not install %s", want)
		}
	}
}
