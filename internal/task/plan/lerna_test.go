package plan

import (
	"testing"

	"towline/internal/testkit/testrepo"
)

func TestLerna(t *testing.T) {
	config := func(text string) testrepo.Files { return testrepo.Files{"lerna.json": text} }
	withNx := testrepo.Files{"nx.json": nxBuildInOrder}
	runNxCases(t, readLerna, config(`{"version": "independent"}`), []nxCase{
		{"dependencies first", nil, "run build --stream", orderedBuilds},
		{"since", nil, "run build --since main --exclude-dependents", orderedBuilds},
		{"flags first", nil, "--loglevel silent run --since --stream build", orderedBuilds},
		{"scope adds nothing", nil, "run build --scope @acme/*", "app#build"},
		{"ignore", nil, "run test --ignore {lib,mid}", "app#test"},
		{"no private", nil, "run build --no-private", "lib#build"},
		{"dependencies", nil, "run test --scope mid --include-dependencies", "lib#test; mid#test <- lib#test"},
		{"dependents", nil, "run test --scope mid --include-dependents", "app#test <- mid#test; mid#test"},
		{"parallel", nil, "run build --parallel --concurrency 2", "app#build; lib#build; at once 0"},
		{"no sort", nil, "run build --no-sort --concurrency=2", "app#build; lib#build; at once 2"},
		{"several scripts have no order", nil, "run build,test --ignore mid", "app#build; app#test; lib#build; lib#test"},
		{"arguments", nil, "run test --scope lib -- --ci", "lib#test; args [--ci]"},
		{"Nx's rules replace the order", withNx, "run test --ignore lib", "app#test; mid#test"},
		{"Nx's rules add tasks", withNx, "run build --scope @acme/app --no-sort", orderedBuilds},
		{"without Nx", withNx.With(config(`{"useNx": false}`)), "run test --ignore lib", "app#test <- mid#test; mid#test"},
		{"an old Lerna", withNx.With(testrepo.Files{"package.json": `{"workspaces": ["packages/*"], "devDependencies": {"lerna": "^4.0.0"}}`}),
			"run build --scope @acme/app", "app#build"},
		{"dotenv", testrepo.Files{".env": "A=1"}, "run test --scope lib", "lib#test [A=1]"},
		{"no dotenv", testrepo.Files{".env": "A=1"}, "run test --scope lib --load-env-files=false", "lib#test"},
		{"its own packages", config(`{"packages": ["packages/lib"]}`), "run test", "lib#test"},
		{"defaults", config(`{"command": {"run": {"ignore": ["mid", "lib"]}}}`), "run test", "app#test"},
		{"flags win over defaults", config(`{"command": {"run": {"scope": "mid"}}}`), "run test --scope lib", "lib#test"},
		{"another subcommand", nil, "exec -- npm run test", "own work"},

		{"a package that is no member", config(`{"packages": ["tools/*"]}`).With(testrepo.Files{"tools/x/package.json": `{"name": "x"}`}),
			"run test", "unsupported: Lerna's package in tools/x is no member of the workspace"},
		{"no match", nil, "run test --scope gone", "unsupported: Lerna's filters match no package"},
		{"an unknown flag", nil, "run test --novel", "unsupported: Towline does not know Lerna's flag --novel"},
		{"an unknown key", config(`{"command": {"run": {"novel": 1}}}`), "run test", `unsupported: lerna.json:1 has the unknown key "novel"`},
	})
}
