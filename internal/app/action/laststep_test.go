package action

import (
	"strings"
	"testing"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

func TestLastStep(t *testing.T) {
	const towline = "{uses: acme/towline@v1}"
	for name, c := range map[string]struct {
		steps, otherJobs, env string
		isLast                bool
	}{
		"alone":                {steps: towline, isLast: true},
		"named by the runner":  {steps: "{uses: me/fork@v1}", env: "GITHUB_ACTION=__me_fork GITHUB_ACTION_REPOSITORY=me/fork", isLast: true},
		"the second by its id": {steps: towline + ", {id: b, uses: acme/towline@v1}", env: "GITHUB_ACTION=b", isLast: true},
		"its own cache":        {steps: "{uses: actions/cache@v4, with: {path: .towline/cache}}, " + towline, isLast: true},
		"a later step":         {steps: towline + ", {run: make}"},
		"the first of two":     {steps: towline + ", " + towline, env: "GITHUB_ACTION=__acme_towline"},
		"in a composite":       {steps: "{uses: ./setup}, " + towline, env: "GITHUB_ACTION=__self"},
		"a last composite":     {steps: "{uses: ./setup}", env: "GITHUB_ACTION_REPOSITORY=acme/towline"},
		"a reusable workflow":  {steps: towline, otherJobs: ", other: {uses: ./called.yml}"},
		"setup-node's cache":   {steps: "{uses: actions/setup-node@v4, with: {cache: pnpm}}, " + towline},
		"cached node_modules":  {steps: "{uses: actions/cache@v4, with: {path: node_modules}}, " + towline},
	} {
		text := "jobs: {ci: {steps: [" + c.steps + "]}" + c.otherJobs + "}"
		doc, err := document.Parse(&textfile.File{Path: "ci.yml", Text: []byte(text)})
		if err != nil {
			t.Fatal(err)
		}
		err = checkIsLastStep(doc.Root, append(process.Env{"GITHUB_JOB=ci"}, strings.Fields(c.env)...))
		if (err == nil) != c.isLast {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
