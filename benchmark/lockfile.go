package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
)

const (
	lockedMembers = 200
	// A package needs later ones of its own family, and a member needs packages of one family.
	familySize      = 500
	needsPerPackage = 4
	needsPerMember  = 30
	// updatedPackage ends the first family, so that it is reached at depth, and by some members only.
	updatedPackage = familySize - 1
)

// lockedGraph says which third-party packages each member and each package needs.
type lockedGraph struct {
	members, packages [][]int
}

// lockfileJob compares on a change that updates one package, and touches only the lockfile.
func lockfileJob(ctx context.Context, b *bench) ([]comparison, error) {
	var comparisons []comparison
	for _, format := range []struct {
		kind pkgmanager.Kind
		name string
		// families brings the lockfile to 5 MB.
		families int
		write    func(g lockedGraph, updatedTo string) string
	}{
		{pkgmanager.PNPM, "pnpm-lock.yaml", 31, lockedGraph.pnpm},
		{pkgmanager.NPM, "package-lock.json", 22, lockedGraph.npm},
	} {
		g := newLockedGraph(format.families)
		base := rootFiles(format.kind)
		base[format.name] = format.write(g, "1.0.0")
		for i := range g.members {
			base["packages/"+memberID(i)+"/package.json"] = indented(g.manifest(i))
		}
		change := testrepo.Files{format.name: format.write(g, "1.0.1")}
		dir, err := b.repository(ctx, "lockfile-"+format.kind.Name(), atRoot(base), atRoot(change))
		if err != nil {
			return nil, err
		}
		title := fmt.Sprintf("`affected --base main`, one update in a %s of %.1f MB", format.name, float64(len(base[format.name]))/1e6)
		comparisons = append(comparisons, comparison{title, b.towlineAffected(dir), []contender{b.turboAffected(dir)}})
	}
	return comparisons, nil
}

func newLockedGraph(families int) lockedGraph {
	var g lockedGraph
	random := rand.New(rand.NewPCG(uint64(families), 0))
	for i := range families * familySize {
		g.packages = append(g.packages, pick(random, needsPerPackage, i+1, i-i%familySize+familySize))
	}
	for i := range lockedMembers {
		first := i % families * familySize
		g.members = append(g.members, pick(random, needsPerMember, first, first+familySize))
	}
	return g
}

func lockedName(i int) string { return fmt.Sprintf("outside-%05d", i) }

func lockedVersion(i int, updatedTo string) string {
	if i == updatedPackage {
		return updatedTo
	}
	return "1.0.0"
}

func lockedSpecs(needs []int) map[string]string {
	specs := map[string]string{}
	for _, need := range needs {
		specs[lockedName(need)] = "^1.0.0"
	}
	return specs
}

func (g lockedGraph) manifest(i int) packageJSON {
	return packageJSON{Name: "@bench/" + memberID(i), Version: "1.0.0", Dependencies: lockedSpecs(g.members[i])}
}

func (g lockedGraph) pnpm(updatedTo string) string {
	entries := func(needs []int) (locked []lockedDependency) {
		for _, need := range needs {
			locked = append(locked, lockedDependency{lockedName(need), "^1.0.0", lockedVersion(need, updatedTo)})
		}
		return locked
	}
	var lock pnpmLock
	for i, needs := range g.members {
		lock.addMember(memberID(i), entries(needs))
	}
	for i, needs := range g.packages {
		lock.addPackage(lockedName(i), lockedVersion(i, updatedTo), entries(needs))
	}
	return lock.String()
}

func (g lockedGraph) npm(updatedTo string) string {
	packages := map[string]packageJSON{"": {Name: "root", Workspaces: []string{"packages/*"}}}
	for i := range g.members {
		folder, manifest := "packages/"+memberID(i), g.manifest(i)
		packages[folder] = manifest
		packages["node_modules/"+manifest.Name] = packageJSON{Resolved: folder, Link: true}
	}
	for i, needs := range g.packages {
		name, version := lockedName(i), lockedVersion(i, updatedTo)
		packages["node_modules/"+name] = packageJSON{
			Version:      version,
			Resolved:     fmt.Sprintf("https://registry.example/%s/-/%s-%s.tgz", name, name, version),
			Integrity:    integrity(name, version),
			Dependencies: lockedSpecs(needs),
		}
	}
	return indented(npmLock{Name: "root", LockfileVersion: 3, Requires: true, Packages: packages})
}
