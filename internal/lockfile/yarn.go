package lockfile

import "towline/internal/textfile"

func parseYarn(file *textfile.File, _ Declared) (*Lockfile, error) {
	return nil, file.Errorf(0, "this lockfile's format cannot be read")
}
