package testrepo

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var seedOnce sync.Once

// Property checks a property on the same inputs in every run, unless -rapid.seed names other ones.
func Property(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	seedOnce.Do(func() {
		if flag.Lookup("rapid.seed").Value.String() == "0" {
			_ = flag.Set("rapid.seed", "1")
		}
		_ = flag.Set("rapid.nofailfile", "true")
	})
	rapid.Check(t, holds)
}
