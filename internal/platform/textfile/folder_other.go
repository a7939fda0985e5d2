//go:build !unix

package textfile

func (folder) readInto(string, []byte) ([]byte, error) {
	return nil, nil
}

func (folder) lacks(string) bool {
	return false
}
