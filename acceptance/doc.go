// Package acceptance tests the built programs as their users run them, beside the real git,
// package managers and registry. It holds no code but its tests.
package acceptance
