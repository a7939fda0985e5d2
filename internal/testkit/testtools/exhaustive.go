//go:build exhaustive

package testtools

// Exhaustive is set by the build tag of that name. Tables of slow tests then keep the rows that
// repeat a path under one more manager or source of bumps, for which .ci/run has no time.
const Exhaustive = true
