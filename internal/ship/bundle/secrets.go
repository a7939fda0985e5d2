package bundle

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/textfile"
)

// IsEnvFile reports whether a file is named like one that sets environment variables.
func IsEnvFile(file string) bool {
	name := strings.ToLower(filepath.Base(file))
	return strings.HasPrefix(name, ".env") || strings.HasSuffix(name, ".env") || strings.HasPrefix(name, ".dev.vars")
}

// dropEnvFiles leaves out those that git ignores, under whatever name a symlink gives them.
func (l *listing) dropEnvFiles(ignored func([]string) ([]string, error)) error {
	var candidates []string
	for _, e := range l.entries {
		if !e.mode.IsDir() && (IsEnvFile(e.from) || IsEnvFile(e.to)) && !slices.Contains(candidates, e.from) {
			candidates = append(candidates, e.from)
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	secret, err := ignored(candidates)
	for _, file := range secret {
		l.notices = append(l.notices, fmt.Sprintf("Left out %s, which git does not track and which may hold secrets. Set its variables where the service runs.", l.shown(file)))
	}
	l.entries = slices.DeleteFunc(l.entries, func(e entry) bool { return slices.Contains(secret, e.from) })
	return err
}

// cleanNpmrcFiles takes the credentials out of every .npmrc.
func (l *listing) cleanNpmrcFiles() error {
	for i, e := range l.entries {
		if e.mode.IsRegular() && (path.Base(e.to) == ".npmrc" || filepath.Base(e.from) == ".npmrc") {
			lines, err := l.readNpmrc(e.from)
			if err != nil {
				return err
			}
			l.entries[i].text = []byte(strings.Join(append(lines, ""), "\n"))
		}
	}
	return nil
}

// readNpmrc returns the settings that may leave the machine. Comments stay behind: old tokens live on in them.
func (l *listing) readNpmrc(name string) ([]string, error) {
	file, err := textfile.Read(os.DirFS(filepath.Dir(name)), filepath.Base(name))
	if textfile.IsMissing(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	file.Path = l.shown(name)
	if err := file.Conflict(); err != nil {
		return nil, err
	}
	var lines []string
	dropped := false
	for _, line := range file.Lines() {
		key, value := splitSetting(line)
		clean := withoutUserInfo(value)
		switch {
		case key == "" || key[0] == '#' || key[0] == ';' || filepath.IsAbs(value):
		case isCredential(key) && !isVariable(value):
			dropped = true
		case clean != value:
			lines, dropped = append(lines, key+"="+clean), true
		default:
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	if dropped {
		l.notices = append(l.notices, fmt.Sprintf("Left out the credentials in %s. Give npm its own where the bundle is installed.", l.shown(name)))
	}
	return lines, nil
}

func splitSetting(line string) (key, value string) {
	key, value, _ = strings.Cut(line, "=")
	return strings.Trim(key, " \t\r\n\"'"), strings.Trim(value, " \t\r\n\"'")
}

func isCredential(key string) bool {
	name := strings.ToLower(key[strings.LastIndexByte(key, ':')+1:])
	return slices.Contains([]string{"_auth", "username", "key", "keyfile", "cert", "certfile", "otp"}, name) ||
		strings.Contains(name, "token") || strings.Contains(name, "password") || strings.Contains(name, "secret")
}

// isVariable reports whether a value only names a variable, as ${NPM_TOKEN} does.
func isVariable(value string) bool {
	name, opens := strings.CutPrefix(value, "${")
	name, closes := strings.CutSuffix(name, "}")
	return opens && closes && !strings.ContainsAny(name, "{}-:")
}

func withoutUserInfo(address string) string {
	scheme, rest, isURL := strings.Cut(address, "://")
	authority, _, _ := strings.Cut(rest, "/")
	if at := strings.LastIndexByte(authority, '@'); isURL && at >= 0 {
		return scheme + "://" + rest[at+1:]
	}
	return address
}
