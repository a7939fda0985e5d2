package ci

import "towline/internal/job/project"

// reasonNotToRun says why the scripts cannot run, or returns "" if they can.
//
// isFault is set if the job should then fail, where scripts are due. That is so for a checkout that lacks
// the code, which the workflow can mend. It is not so where the front end withholds the scripts, as
// for a fork's code, or where the user named the head.
func reasonNotToRun(p *project.Project, given string) (reason string, isFault bool) {
	switch {
	case given != "":
		return given, false
	case p.MissingCode != "":
		return p.MissingCode, true
	case p.Workspace.Dir == "":
		return "the checkout does not hold the changed code. Check out its commit to run the scripts.", false
	default:
		return "", false
	}
}
