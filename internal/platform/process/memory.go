package process

import (
	"runtime"
	"runtime/debug"
)

// DelayFirstCollection lets the heap grow to 40 MiB before Go first collects garbage, unless the user
// has set GOGC. Nearly all that a job allocates at its start stays in use, so earlier collections only cost time.
func DelayFirstCollection(env Env) {
	if env.Get("GOGC") != "" {
		return
	}
	const tenfold = 1000 // Go starts at 4 MiB for each 100.
	usual := debug.SetGCPercent(tenfold)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
