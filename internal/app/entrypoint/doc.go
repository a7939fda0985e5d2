// Package entrypoint is the image's first process. GitHub starts it as root and without an init,
// and repairs no ownership afterwards.
package entrypoint
