package testreport

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
)

const useNativeAction = "Use the native action, which has the runner's tools: add /native to the action's name."

var (
	// missingProgram matches what dash, bash, env, Node.js, node-gyp, Yarn and Bun say of a missing program.
	missingProgram = pattern(`sh: (?:\d+: )?([\w./+-]+): not found$|([\w./+-]+): command not found$|(?:command |Error: )not found: ([\w./+-]+)$` +
		`|spawn(?:Sync)? ([\w./+-]+) ENOENT|(?:env|make(?:\[\d+\])?): ['‘]?([\w./+-]+)['’]?: No such file`)
	missingLibrary = pattern(`(lib[\w.+-]+): cannot open shared object file`)
	missingPackage = pattern(`(?:Cannot find (?:module|package)|Could not resolve:?|[Ff]ailed to resolve import|Can't resolve) ['"]((?:@[\w.-]+/)?\w[\w.-]*)['"/]`)
)

// systemPrograms are well-known programs that come with the system or a setup action, and not from a dependency.
var systemPrograms = []string{
	"c++", "cargo", "cc", "chrome", "chromium", "chromium-browser", "clang", "cmake", "curl", "docker", "dotnet", "firefox",
	"g++", "gcc", "gh", "go", "google-chrome", "java", "jq", "make", "pip", "pip3", "pkg-config", "ps", "python", "python3",
	"rsync", "ruby", "rustc", "ssh", "sudo", "unzip", "wget", "Xvfb", "xvfb-run", "zip",
}

// signs holds the first sign of each known cause in the output.
type signs struct {
	// systemPart is a missing system tool or library. program is any other missing program.
	systemPart, program string
	// dependency is an imported package that was not found.
	dependency string
	portInUse  bool
}

func (s *signs) read(line string) {
	// This runs on every line, so most lines are ruled out first.
	if !containsAny(line, "not ", "n't ", "No such", "ENOENT", "INUSE", "in use", "missing", "esolve") {
		return
	}
	switch {
	case containsAny(line, "EADDRINUSE", "ddress already in use", "is already in use") && containsAny(line, "ddress", "ort ", "EADDR"):
		s.portInUse = true
	case strings.Contains(line, "Could not find any Python"):
		s.systemPart = cmp.Or(s.systemPart, "Python")
	case containsAny(line, "Executable doesn't exist at", "Could not find Chrom", "Host system is missing dependencies"):
		s.systemPart = cmp.Or(s.systemPart, "browser")
	case strings.Contains(line, "shared object"):
		s.systemPart = cmp.Or(s.systemPart, capturedName(missingLibrary().FindStringSubmatch(line)))
	case containsAny(line, "not found", "ENOENT", "No such file"):
		s.readProgram(capturedName(missingProgram().FindStringSubmatch(line)))
	case s.dependency == "" && containsAny(line, "Cannot find", "resolve"):
		s.dependency = capturedName(missingPackage().FindStringSubmatch(line))
	}
}

func (s *signs) readProgram(name string) {
	switch {
	case slices.Contains(systemPrograms, path.Base(name)):
		s.systemPart = cmp.Or(s.systemPart, path.Base(name))
	case !strings.Contains(name, "/"):
		s.program = cmp.Or(s.program, name)
	}
}

// capturedName returns the one group of a match that is not empty, or "" if there was no match.
func capturedName(match []string) string {
	if match == nil {
		return ""
	}
	return cmp.Or(match[1:]...)
}

// remedy returns advice for the likeliest known cause, or "".
func (s *signs) remedy(site Site) string {
	notInstalled := cmp.Or(s.dependency, s.program)
	switch {
	case site.InContainer && s.systemPart != "":
		return fmt.Sprintf("The action's container has no %s. %s", s.systemPart, useNativeAction)
	case site.PartialInstall && notInstalled != "":
		return fmt.Sprintf(`%q was not found, and only some members' dependencies were installed. `+
			`Declare it in the member that uses it, or set "install" to true to install everything.`, notInstalled)
	case site.InContainer && s.program != "":
		return fmt.Sprintf("%q was not found. If no dependency provides it, the action's container lacks it. %s", s.program, useNativeAction)
	case s.portInUse:
		return `A port was in use. If two tasks listen on the same port, give each its own, or set "concurrency" to 1.`
	}
	return ""
}
