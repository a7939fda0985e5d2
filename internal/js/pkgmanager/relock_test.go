package pkgmanager

import (
	"strings"
	"testing"
)

func TestRelockFlagsFollowThePin(t *testing.T) {
	for m, hasFlag := range map[Manager]bool{
		{Kind: Yarn4, Version: "2.4.3"}: false, {Kind: Yarn4, Version: "3.8.7"}: true, {Kind: Yarn4}: true,
		{Kind: Deno, Version: "2.2.15"}: false, {Kind: Deno, Version: "2.5.x"}: false,
		{Kind: Deno, Version: "^2.2.0"}: true, {Kind: Deno, Version: ">=2"}: true, {Kind: Deno, Version: "~2.7"}: true,
	} {
		if args := m.relockArgs(); strings.Contains(args, "lockfile") != hasFlag {
			t.Errorf("%s %s: got %q", m.Kind, m.Version, args)
		}
	}
}
