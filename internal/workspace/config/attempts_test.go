package config_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"towline/internal/workspace/config"
)

func TestBadRetriesAndTimeouts(t *testing.T) {
	for _, setting := range []string{`"retries": -1`, `"retries": 11`, `"retries": "2"`, `"timeout": 90`, `"timeout": "0s"`, `"timeout": "soon"`} {
		files := fstest.MapFS{config.FileName: {Data: []byte(`{"tasks": {"test": {` + setting + `}}}`)}}
		_, err := config.Read(files, nil)
		name, _, _ := strings.Cut(setting, ":")
		if err == nil || !strings.Contains(err.Error(), name+" must be") {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
