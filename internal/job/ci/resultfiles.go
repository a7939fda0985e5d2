package ci

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"towline/internal/job/project"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace/affected"
)

// The limits hold a shard with 100,000 members.
const (
	// MaxResultSize is the most bytes of a result file.
	MaxResultSize   = 64 << 20
	maxResultValues = 5_000_000
)

// resultFile is the JSON of one shard of `ci` or `run`, or of the `affected` step that planned them.
type resultFile struct {
	path string
	PullRequestResult
	// Members and Planned are the plan's.
	Members []affected.Member `json:"members"`
	Planned *int              `json:"shards"`
}

// readResults takes files, and folders with JSON files at any depth, as download-artifact leaves them.
// No file, or an empty one, is what a shard leaves that never ended.
func readResults(from string, paths []string) ([]resultFile, error) {
	var files []resultFile
	for _, typed := range paths {
		start := typed
		if !filepath.IsAbs(start) {
			start = filepath.Join(from, start)
		}
		err := filepath.WalkDir(project.RealPath(start), func(path string, entry fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			below, _ := filepath.Rel(project.RealPath(start), path) // The walk stays below its start.
			if entry.IsDir() || below != "." && !strings.EqualFold(filepath.Ext(path), ".json") {
				return nil
			}
			if info, err := entry.Info(); err == nil && info.Size() == 0 {
				return nil
			}
			file, err := readResult(path, filepath.ToSlash(filepath.Join(typed, below)))
			files = append(files, file)
			return err
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return files, nil
}

func readResult(path, name string) (resultFile, error) {
	const remedy = "Give only the results of `ci` with a shard, and of `affected` with shards"
	source, err := textfile.ReadUpTo(os.DirFS(filepath.Dir(path)), filepath.Base(path), MaxResultSize)
	if err == nil {
		err = document.CheckJSON(source, maxResultValues)
	}
	if err != nil {
		return resultFile{}, err
	}
	file := resultFile{path: name}
	if err := json.Unmarshal(source.Text, &file); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			name = fmt.Sprintf("%s:%d", name, source.Position(int(syntax.Offset)-1).Line)
		}
		return file, fmt.Errorf("%s cannot be read as a result (%w). %s", name, err, remedy)
	}
	isShard := file.Shard != nil && file.Shard.Index >= 1 && file.Shard.Index <= file.Shard.Count && file.Tasks != nil
	isPlan := file.Planned != nil && file.Members != nil && file.Shard == nil
	if !isShard && !isPlan {
		return file, fmt.Errorf("%s is not a shard's result. %s", name, remedy)
	}
	return file, nil
}
