package workspace

import "fmt"

// MarkLeftOut names the files, by their paths from the root, that a sparse checkout keeps off the disk.
// ScanMember and MentionsIn then give an error for what they cannot see. It must not run beside them.
func (w *Workspace) MarkLeftOut(files []string) {
	w.leftOut = make(map[string]bool, len(files))
	w.firstLeftOut = map[*Member]string{}
	for _, file := range files {
		w.leftOut[file] = true
		if m := w.MemberContaining(file); w.firstLeftOut[m] == "" {
			w.firstLeftOut[m] = file
		}
	}
}

// requireOnDisk returns an error for a file that MarkLeftOut named.
func (w *Workspace) requireOnDisk(file string) error {
	if !w.leftOut[file] {
		return nil
	}
	return fmt.Errorf("%s cannot be read, since the sparse checkout leaves it out. Add its folder to the sparse checkout", file)
}
