package pkgmanager

import (
	"slices"
	"strings"
)

// builtIns lists the commands of the managers that also run a script by its bare name.
var builtIns = map[Kind]string{
	PNPM: `access add adduser approve approve-builds audit bin bugs c cache cat-file cat-index catalog change ci clean
		clean-install completion config create dedupe deprecate dislink dist-tag dist-tags dlx docs doctor edit env exec
		fetch find find-hash fund get help home i ic ignored-builds import info init install install-clean install-test
		issues it la lane licences licenses link list ll ln login logout ls m multi outdated owner owners pack pack-app
		patch patch-commit patch-remove peers permissions ping pipeline pkg prefix profile prune publish purge r rb
		rebuild recursive remove repo restart rm root rt run run-script runtime s sbom se search self-update server set
		set-script setup shim show ss stage star stars store tasks team token un undeprecate uni uninstall unlink
		unpublish unstar up update upgrade v version view whoami why with xmas`,
	Yarn1: `access add audit autoclean bin cache check config create dedupe exec generate-lock-entry global help import info
		init install licenses link list lockfile login logout ls node outdated owner pack policies prune publish remove
		run tag team unlink unplug upgrade upgrade-interactive version versions why workspace workspaces`,
	Yarn4: `add bin cache config constraints create dedupe dlx exec explain help info init install link node npm pack patch
		patch-commit plugin rebuild remove run search set stage unlink unplug up upgrade-interactive version why
		workspace workspaces`,
	Bun: `a add audit auth build c check ci cloud compile completions config create dedupe deploy discord exec fmt help i
		info init install link lint list login logout outdated patch patch-commit pm prune publish r remove repl rm run
		test uninstall unlink update upgrade use whoami why x`,
}

// IsBuiltIn reports whether a word is a command of the manager's own, which wins over a script of that name.
func IsBuiltIn(kind Kind, word string) bool {
	return slices.Contains(strings.Fields(builtIns[kind]), word)
}
