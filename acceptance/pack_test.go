package acceptance_test

import (
	"os/exec"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestPackTakesAPrivateMemberHoweverItIsNamed(t *testing.T) {
	t.Parallel()
	env := testtools.Env(t, pkgmanager.NPM)
	repo := testrepo.New(t, testtools.Declare(pkgmanager.NPM, "apps/*").With(testrepo.Files{
		"apps/billing/package.json": testrepo.Manifest("@s/pay", "1.0.0", `"private": true`),
	}))
	for _, c := range []struct {
		dir, flag, value string
		packs            bool
	}{
		{"apps", "-w", "./billing", true},
		{"apps/billing", "-w", ".", true},
		{".", "-w", repo.Path("apps/billing"), true},
		{"apps", "-F", "{./billing}...", true},
		{".", "-F", "pay", true},
		{".", "-w", "apps", false},
		{".", "-F", "./apps/*", false},
	} {
		command := exec.CommandContext(t.Context(), testtools.Binary(t, "towline"), "pack", c.flag, c.value, "--out", t.TempDir())
		command.Dir = repo.Path(c.dir)
		command.Env = env
		output, err := command.CombinedOutput()
		want := "name a private one with -w"
		if c.packs {
			want = "s-pay-1.0.0.tgz"
		}
		if (err == nil) != c.packs || !strings.Contains(string(output), want) {
			t.Errorf("in %s, pack %s %s: %v\n%s", c.dir, c.flag, c.value, err, output)
		}
	}
}
