package action

import (
	"strings"
	"testing"

	"towline/internal/platform/warning"
)

func TestEveryInputAndCommandIsInTheTable(t *testing.T) {
	declared := new(inputs).declared()
	for _, input := range declared {
		use := inputUses[input.name]
		if use.takenBy == 0 || use.takenBy&use.refusedBy != 0 || (use.refusedBy == 0) != (use.remedy == "") {
			t.Errorf("the row of %s in inputUses is missing or unsound: %+v", input.name, use)
		}
	}
	if len(inputUses) != len(declared) {
		t.Errorf("%d rows for %d inputs", len(inputUses), len(declared))
	}
	for command := range commands {
		if modeOfCommand[command] == 0 {
			t.Errorf("modeOfCommand lacks %s", command)
		}
	}
}

func TestAnInputThatDoesNotApplyIsRefusedOrWarnedOf(t *testing.T) {
	for step, want := range map[string]string{
		"command=release filter=!b member=a dist-tag=next build=false": "",
		"command=release shard=1/2":                                    "refused",
		"command=release shard=1/1":                                    "warned",
		"command=release version-from-tag=true":                        "refused",
		"command=release version-from-tag=False out=bundle":            "",
		"command=release base=next":                                    "refused",
		"command=release base=main":                                    "warned",
		"command=publish base=main":                                    "refused",
		"command=publish member=affected":                              "refused",
		"command=publish build=false scripts=test":                     "refused",
		"command=publish production=true":                              "warned",
		"command=auto base=main dist-tag=next":                         "",
		"command=auto out=deploy":                                      "warned",
		"command=bundle member=a,b filter=!b":                          "refused",
		"command=bundle member=affected filter=!b base=main":           "",
		"command=bundle scripts=build,test":                            "refused",
		"command=bundle scripts=build":                                 "warned",
		"command=bundle dry-run=true":                                  "refused",
		"command=ci dry-run=true":                                      "warned",
		"command=check filter=a":                                       "warned",
	} {
		given := map[string]string{}
		for pair := range strings.FieldsSeq(step) {
			name, value, _ := strings.Cut(pair, "=")
			given[name] = value
		}
		in, err := parseInputs(given)
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		warnings := warning.NewList(func(string) { got = "warned" })
		if in.checkApply(given, strings.Replace(in.command, autoCommand, "publish", 1), "refs/heads/main", warnings) != nil {
			got = "refused"
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", step, got, want)
		}
	}
}
