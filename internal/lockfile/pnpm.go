package lockfile

import "towline/internal/textfile"

func parsePNPM(file *textfile.File) (*Lockfile, error) {
	return nil, file.Errorf(0, "this lockfile's format cannot be read")
}
