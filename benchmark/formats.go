package main

import (
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
)

// packageJSON is a manifest, or its entry in npm's lockfile.
type packageJSON struct {
	Name         string            `json:"name,omitempty"`
	Version      string            `json:"version,omitempty"`
	Type         string            `json:"type,omitempty"`
	Main         string            `json:"main,omitempty"`
	Resolved     string            `json:"resolved,omitempty"`
	Integrity    string            `json:"integrity,omitempty"`
	Link         bool              `json:"link,omitempty"`
	Workspaces   []string          `json:"workspaces,omitempty"`
	Scripts      map[string]string `json:"scripts,omitempty"`
	Dependencies map[string]string `json:"dependencies,omitempty"`
}

type npmLock struct {
	Name            string                 `json:"name"`
	LockfileVersion int                    `json:"lockfileVersion"`
	Requires        bool                   `json:"requires"`
	Packages        map[string]packageJSON `json:"packages"`
}

func indented[T packageJSON | npmLock](value T) string {
	text, _ := json.MarshalIndent(value, "", "  ") // Both types always encode.
	return string(text) + "\n"
}

func integrity(name, version string) string {
	sum := sha512.Sum512([]byte(name + "@" + version))
	return "sha512-" + base64.StdEncoding.EncodeToString(sum[:])
}

type lockedDependency struct {
	name, spec, version string
}

// pnpmLock writes a lockfile in pnpm's own layout.
type pnpmLock struct {
	importers, packages, snapshots strings.Builder
}

func (l *pnpmLock) addMember(id string, dependencies []lockedDependency) {
	fmt.Fprintf(&l.importers, "\n  packages/%s:%s", id, opening(dependencies))
	for _, dep := range dependencies {
		key := dep.name
		if strings.HasPrefix(key, "@") {
			key = "'" + key + "'"
		}
		fmt.Fprintf(&l.importers, "      %s:\n        specifier: %s\n        version: %s\n", key, dep.spec, dep.version)
	}
}

func (l *pnpmLock) addPackage(name, version string, dependencies []lockedDependency) {
	fmt.Fprintf(&l.packages, "\n  %s@%s:\n    resolution: {integrity: %s}\n", name, version, integrity(name, version))
	fmt.Fprintf(&l.snapshots, "\n  %s@%s:%s", name, version, opening(dependencies))
	for _, dep := range dependencies {
		fmt.Fprintf(&l.snapshots, "      %s: %s\n", dep.name, dep.version)
	}
}

func opening(dependencies []lockedDependency) string {
	if len(dependencies) == 0 {
		return " {}\n"
	}
	return "\n    dependencies:\n"
}

func (l *pnpmLock) String() string {
	text := "lockfileVersion: '9.0'\n\nsettings:\n  autoInstallPeers: true\n  excludeLinksFromLockfile: false\n\nimporters:\n\n  .: {}\n" + l.importers.String()
	if l.packages.Len() > 0 {
		text += "\npackages:\n" + l.packages.String() + "\nsnapshots:\n" + l.snapshots.String()
	}
	return text
}
