//go:build !exhaustive

package testtools

// Exhaustive is set by the build tag of that name.
const Exhaustive = false
