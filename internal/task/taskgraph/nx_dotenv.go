package taskgraph

import (
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/joho/godotenv"

	"towline/internal/platform/textfile"
)

// dotenvFor returns the variables that Nx loads for a task, as NAME=value.
func (nx *Nx) dotenvFor(task nxTask) ([]string, error) {
	// The first file that has a variable wins.
	bases := []string{
		".env." + task.name + ".local", ".env." + task.name, "." + task.name + ".local.env", "." + task.name + ".env",
		".env.local", ".local.env", ".env",
	}
	variables := map[string]string{}
	for _, dir := range []string{".", task.project.dir} {
		for _, base := range slices.Backward(bases) {
			inFile, err := nx.readDotenv(path.Join(dir, base))
			if err != nil {
				return nil, err
			}
			maps.Copy(variables, inFile)
		}
	}
	var env []string
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		env = append(env, name+"="+variables[name])
	}
	return env, nil
}

// dotenvQuirk matches a line that Nx's parser and ours may read differently: one with a variable
// to expand, a backslash, a backtick, or a "#" right after a value that has no quotes.
var dotenvQuirk = regexp.MustCompile("[$\\\\`]" + `|^[^"'#]*[^"'#\s]#|=\s+#`)

// readDotenv returns the variables of a file, or none if it does not exist. No message quotes the file, which may hold secrets.
func (nx *Nx) readDotenv(name string) (map[string]string, error) {
	variables, isKnown := nx.dotenvs[name]
	if isKnown || !nx.files.has[name] {
		return variables, nil
	}
	file, err := textfile.Read(nx.ws.FS, name)
	if textfile.IsMissing(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(string(file.Text), "\n") {
		if !strings.HasPrefix(strings.TrimSpace(line), "#") && dotenvQuirk.MatchString(line) {
			return nil, Unsupportedf("%s:%d has a value that only Nx can expand", name, i+1)
		}
	}
	variables, err = godotenv.UnmarshalBytes(file.Text)
	_, hasNameless := variables[""]
	if err != nil || hasNameless {
		return nil, Unsupportedf("%s has a line that is not NAME=value", name)
	}
	nx.dotenvs[name] = variables
	return variables, nil
}
