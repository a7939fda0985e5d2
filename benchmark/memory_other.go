//go:build !unix

package main

import "os"

// peakMemory is unknown here once a process has ended.
func peakMemory(*os.ProcessState) int64 { return 0 }
