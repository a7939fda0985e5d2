package check

import (
	"testing"

	"towline/internal/js/pkgmanager"
)

func TestEveryManagersComparisonsAreImplemented(t *testing.T) {
	for _, kind := range pkgmanager.Kinds {
		for _, comparison := range kind.LockfileRules().FrozenChecks {
			if comparisons[comparison] == nil {
				t.Errorf("%s: comparison %d has no method", kind, comparison)
			}
		}
	}
}
