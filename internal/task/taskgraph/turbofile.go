package taskgraph

import (
	"fmt"
	"io/fs"
	"path"
	"slices"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// turboComment is the key that turbo allows anywhere, as a comment.
const turboComment = "//"

var turboFileNames = []string{"turbo.json", "turbo.jsonc"}

// The keys and future flags that have no effect on which tasks run, or in what order.
var (
	turboMemberKeys = []string{turboComment, "$schema", "tags", "boundaries"}
	turboGlobalKeys = []string{
		turboComment, "envMode", "ui", "noUpdateNotifier", "agentGuidance", "daemon", "cacheDir", "cacheMaxAge", "cacheMaxSize",
		"remoteCache", "experimentalObservability", "dangerouslyDisablePackageManagerCheck", "inputs", "env", "passThroughEnv",
	}
	turboRootKeys = slices.Concat(turboMemberKeys, turboGlobalKeys, []string{
		"globalDependencies", "globalEnv", "globalPassThroughEnv", "globalDotEnv", "setup",
		"baseBranch", "experimentalSpaces", "experimentalUI",
	})
	turboHarmlessFlags = []string{
		turboComment, "globalConfiguration", "affectedUsingTaskInputs", "hashFilePermissions", "errorsOnlyShowHash",
		"longerSignatureKey", "githubActionsRemoteBaseRefFallback", "watchUsingTaskInputs", "pruneIncludesGlobalFiles",
		"experimentalObservability", "turboExtendsKeyword", "nonRootExtends",
		// A task that has a "command" is unsupported, but the flag alone changes nothing.
		"experimentalTaskCommand",
	}
)

// TurboSettings is what the root's turbo.json says about a whole run.
type TurboSettings struct {
	// IsVersion1 is set if the file has the "pipeline" of turbo 1.x in place of "tasks".
	IsVersion1 bool
	// Concurrency is a text such as "10" or "50%", or "" where the file sets none.
	Concurrency string
	// StartsOnlyFromScripts is the future flag strictTaskEntrypointSelection.
	StartsOnlyFromScripts bool
	// FiltersTasks is the future flag filterUsingTasks.
	FiltersTasks bool
	// EnvMode is the value of the flag --env-mode, which wins over the file.
	EnvMode string
}

// turboFile is the turbo.json of the root or of a member.
type turboFile struct {
	*document.Document
	isRoot, isVersion1 bool
	tasks              map[turboKey]*turboTask
	// extends names the members whose files this one builds on, after the root's.
	extends []string
}

// findTurboFile parses the file in a folder that has one of the names. It returns nil if there is none.
func findTurboFile(fsys fs.FS, dir string, names []string) (*document.Document, error) {
	var found *document.Document
	for _, name := range names {
		file := path.Join(dir, name)
		if textfile.Lacks(fsys, file) {
			continue
		}
		doc, err := document.Read(fsys, file)
		switch {
		case textfile.IsMissing(err):
			continue
		case err != nil:
			return nil, err
		case found != nil:
			return nil, Unsupportedf("both %s and %s exist, which turbo refuses", found.Path, file)
		}
		if err := doc.Expect(doc.Root, document.Object, `{"tasks": {}}`); err != nil {
			return nil, err
		}
		found = doc
	}
	return found, nil
}

func parseRootTurboFile(doc *document.Document, isSinglePackage bool) (*turboFile, TurboSettings, error) {
	settings := TurboSettings{IsVersion1: doc.Root.Get("pipeline") != nil}
	f := &turboFile{Document: doc, isRoot: true, isVersion1: settings.IsVersion1}
	if err := f.parseTasks(!isSinglePackage); err != nil {
		return nil, settings, err
	}
	for _, field := range doc.Root.Fields() {
		var err error
		switch field.Key {
		case f.tasksKey():
		case "futureFlags":
			err = f.parseFutureFlags(&field, &settings)
		case "global":
			err = f.parseGlobal(&field, &settings)
		default:
			err = f.parseSetting(&field, turboRootKeys, &settings)
		}
		if err != nil {
			return nil, settings, err
		}
	}
	return f, settings, nil
}

func (f *turboFile) parseGlobal(global *document.Node, settings *TurboSettings) error {
	for _, field := range global.Fields() {
		if err := f.parseSetting(&field, turboGlobalKeys, settings); err != nil {
			return err
		}
	}
	return f.Expect(global, document.Object, `{"concurrency": "10"}`)
}

func (f *turboFile) parseSetting(field *document.Node, harmlessKeys []string, settings *TurboSettings) error {
	if field.Key == "concurrency" {
		settings.Concurrency = field.Scalar()
		return f.Expect(field, document.String, `"10"`)
	}
	if !slices.Contains(harmlessKeys, field.Key) {
		return f.unknownKey(field)
	}
	return nil
}

func (f *turboFile) parseFutureFlags(flags *document.Node, settings *TurboSettings) error {
	for _, flag := range flags.Fields() {
		switch {
		case flag.Key == "strictTaskEntrypointSelection":
			settings.StartsOnlyFromScripts = flag.Truthy()
		case flag.Key == "filterUsingTasks":
			settings.FiltersTasks = flag.Truthy()
		case flag.Truthy() && !slices.Contains(turboHarmlessFlags, flag.Key):
			return Unsupportedf("%s has the future flag %q, which Towline does not follow", f.where(&flag), flag.Key)
		}
	}
	return f.Expect(flags, document.Object, `{"globalConfiguration": true}`)
}

func parseMemberTurboFile(doc *document.Document, isVersion1 bool) (*turboFile, error) {
	f := &turboFile{Document: doc, isVersion1: isVersion1}
	if err := f.parseTasks(false); err != nil {
		return nil, err
	}
	extends, err := f.Strings(doc.Root.Get("extends"), `"//"`)
	if err != nil {
		return nil, err
	}
	if len(extends) == 0 || extends[0] != TurboRoot {
		return nil, Unsupportedf(`%s lacks "extends": ["//"], which turbo requires`, f.Path)
	}
	f.extends = extends[1:]
	for _, field := range doc.Root.Fields() {
		if field.Key != "extends" && field.Key != f.tasksKey() && !slices.Contains(turboMemberKeys, field.Key) {
			return nil, f.unknownKey(&field)
		}
	}
	return f, nil
}

func (f *turboFile) extendsSeveral() bool {
	return len(f.extends) > 1
}

func (f *turboFile) tasksKey() string {
	if f.isVersion1 {
		return "pipeline"
	}
	return "tasks"
}

func (f *turboFile) parseTasks(mayNameMembers bool) error {
	tasks := f.Root.Get(f.tasksKey())
	if err := f.Expect(tasks, document.Object, `{"build": {}}`); err != nil {
		return err
	}
	f.tasks = make(map[turboKey]*turboTask, len(tasks.Fields()))
	for i := range tasks.Fields() {
		field := &tasks.Children[i]
		if field.Key == turboComment {
			continue
		}
		task, err := f.parseTask(field)
		if err != nil {
			return err
		}
		key := parseTurboKey(field.Key)
		if key.member != "" && !mayNameMembers {
			return Unsupportedf("%s has the task %q, but only the root of a workspace may name a member", f.where(field), field.Key)
		}
		f.tasks[key] = task
	}
	return nil
}

func (f *turboFile) unknownKey(field *document.Node) error {
	return Unsupportedf("%s has the key %q, which Towline does not know", f.where(field), field.Key)
}

// where names the file and the line of a value, as in "turbo.json:4".
func (f *turboFile) where(node *document.Node) string {
	return fmt.Sprintf("%s:%d", f.Path, f.Position(node.Start).Line)
}
