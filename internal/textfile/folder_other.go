//go:build !unix

package textfile

func readSmall(string) ([]byte, error) {
	return nil, nil
}
