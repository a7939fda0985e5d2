package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const (
	bundleMembers  = 100
	bundlePackages = 300
	// serviceMembers are those that the service needs. Between them they need every third-party package.
	serviceMembers = 20
)

// bundleJob compares the commands as people run them. Only pnpm's folder has node_modules,
// so the untimed check of Towline's runs `npm ci` first.
func bundleJob(ctx context.Context, b *bench) ([]comparison, error) {
	registry, err := b.startRegistry()
	if err != nil {
		return nil, err
	}
	env := registry.Use(b.env)
	command := func(dir string, args ...string) process.Command {
		return process.Command{Args: args, Dir: dir, Env: env}
	}
	root := b.path("workspace")
	if err := publishPackages(registry, "1.0.0", bundlePackages); err != nil {
		return nil, err
	}
	if err := writeFiles(root, serviceWorkspace()); err != nil {
		return nil, err
	}
	for _, line := range []string{"pnpm install", "git init -q", "git add -A", "git commit -qm Start"} {
		if _, err := process.Output(ctx, command(root, strings.Fields(line)...)); err != nil {
			return nil, err
		}
	}
	// A tool that resolved afresh would now give another answer.
	if err := publishPackages(registry, "1.1.0", 10); err != nil {
		return nil, err
	}
	deployer := func(name, out, start string, args ...string) contender {
		return contender{
			name:    name,
			command: command(root, append(args, out)...),
			reset:   func() error { return os.RemoveAll(out) },
			answer: func(string) ([]string, error) {
				loaded, err := process.Output(ctx, command(out, "sh", "-c", start))
				return strings.Fields(string(loaded)), err
			},
		}
	}
	return []comparison{{
		title:   fmt.Sprintf("`bundle --no-build`: %d of %d members, %d third-party packages", serviceMembers, bundleMembers, bundlePackages),
		towline: deployer("Towline", b.path("bundled"), "npm ci >&2 && node index.js", b.towline, "bundle", "service", "--no-build", "--production", "--out"),
		peers:   []contender{deployer("`pnpm deploy`", b.path("deployed"), "node index.js", "pnpm", "--filter", "service", "--prod", "deploy")},
	}}, nil
}

func outsideName(i int) string { return fmt.Sprintf("@outside/p%d", i) }
func memberName(i int) string  { return fmt.Sprintf("@bench/m%d", i) }

// publishPackages uploads the first third-party packages. Each but the first needs one with a lower number.
func publishPackages(registry *testtools.Registry, version string, count int) error {
	var uploads errgroup.Group
	uploads.SetLimit(4)
	for i := range count {
		var needs []string
		if i > 0 {
			needs = append(needs, outsideName(i/2))
		}
		uploads.Go(func() error { return registry.Upload(generatedPackage("", outsideName(i), version, needs)) })
	}
	return uploads.Wait()
}

// serviceWorkspace has members in a binary tree, of which the service needs the top.
func serviceWorkspace() testrepo.Files {
	files := testtools.Declare(pkgmanager.PNPM, "packages/*")
	var top []string
	for i := range bundleMembers {
		var needs []string
		if i > 0 {
			needs = append(needs, memberName(i/2))
		}
		// The upper half of the third-party packages needs the lower half.
		for p := bundlePackages/2 + i%serviceMembers; p < bundlePackages; p += serviceMembers {
			needs = append(needs, outsideName(p))
		}
		files = files.With(generatedPackage(fmt.Sprintf("packages/m%d/", i), memberName(i), "1.0.0", needs))
		if i >= serviceMembers/2 && i < serviceMembers {
			top = append(top, memberName(i))
		}
	}
	return files.With(generatedPackage("packages/service/", "service", "1.0.0", top))
}

// generatedPackage has ten more source files. Loading it prints its name and version, and loads what it needs.
func generatedPackage(folder, name, version string, needs []string) testrepo.Files {
	var specs []string
	index := []string{fmt.Sprintf("console.log(%q);\n", name+"@"+version)}
	for _, need := range needs {
		spec := "^1.0.0"
		if strings.HasPrefix(need, "@bench/") {
			spec = "workspace:*"
		}
		specs = append(specs, fmt.Sprintf("%q: %q", need, spec))
		index = append(index, fmt.Sprintf("require(%q);\n", need))
	}
	files := testrepo.Files{
		folder + "package.json": testrepo.Manifest(name, version, `"dependencies": {`+strings.Join(specs, ", ")+"}"),
		folder + "index.js":     strings.Join(index, ""),
	}
	for i := range 10 {
		files[fmt.Sprintf("%slib/part%d.js", folder, i)] = strings.Repeat(fmt.Sprintf("exports.part%d = %q;\n", i, name), 50)
	}
	return files
}
