package testtools

import "testing"

// skipIfShort skips the test under `go test -short`, which is meant to be quick and to install
// nothing. Every function that gives a test a real tool calls it, so tests need no check of their own.
func skipIfShort(t testing.TB, tool string) {
	t.Helper()
	if testing.Short() {
		t.Skipf("-short leaves out %s", tool)
	}
}
