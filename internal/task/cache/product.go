package cache

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"towline/internal/platform/textfile"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// newProduct returns the function that digests what a task left for later tasks.
func (t *task) newProduct() func() digest {
	// A member may run a script twice, and it matters which time left what.
	repeat := 0
	for _, other := range t.tasksIn[t.Member.Index] {
		if other == t {
			break
		}
		if other.Script == t.Script {
			repeat++
		}
	}
	return sync.OnceValue(func() digest {
		switch {
		case t.wroteUndeclared:
			return productOf(t.Member, t.Script, repeat, join(t.outputsDigest, t.hashUnknownWrites()))
		case t.script != nil && t.script.hasProduct():
			product := t.script.product(t.Member, repeat, t.outputsDigest)
			product.err = cmp.Or(product.err, t.checkOutputsAreOwn())
			return product
		case !t.writesAnywhere() && (t.script != nil || isTest(t.Script) || t.onlyChecks()):
			return digest{}
		case t.onlyExpects:
			return digest{err: errNotYetKnown}
		default:
			return productOf(t.Member, t.Script, repeat, t.hashUnknownWrites())
		}
	})
}

// hashUnknownWrites hashes all that the task may have left, where no cached outputs say what that is.
func (t *task) hashUnknownWrites() digest {
	var named digest
	if t.Caching != nil && t.UsesDeclared {
		// They may lie outside the member, or among the outputs of another script.
		named = t.session.outputs(t.Member, t.newDeclaredScript(t.Member, t.Script, t.Caching)).digest()
	}
	rewritten := t.hashRewrittenSources(t.sources.global)
	if !t.worksAtRoot(t.PlannedTask) {
		return join(named, rewritten, t.hashRewrittenSources(t.sources.members[t.Member.Index]), t.hashOtherFiles(t.Member))
	}
	for _, src := range t.sources.members {
		rewritten = join(rewritten, t.hashRewrittenSources(src))
	}
	return join(named, rewritten, t.hashWorkspace())
}

// hashRewrittenSources hashes the sources that differ from when the run began, which is how keys have them.
func (s *session) hashRewrittenSources(src source) digest {
	now := s.hashEach(context.Background(), src.files.owner, slices.Concat(src.files.readOnly, src.files.amongOutputs))
	changed := now.where(func(name string) bool { return now[name] != src.each[name] })
	for name := range src.each {
		if now[name].isZero() {
			changed[name] = ofText("removed")
		}
	}
	return changed.digest()
}

// productOf digests the files that a script left in a member. It is zero if there are none.
func productOf(m *workspace.Member, script string, repeat int, files digest) digest {
	if files.isZero() {
		return digest{}
	}
	return join(ofText(m.Dir, script, strconv.Itoa(repeat)), files)
}

// product digests a cached script's outputs in a member. They count as they are on disk, so the product
// is the same whether the script ran, was restored, or left those files in an earlier run.
func (sc *script) product(m *workspace.Member, repeat int, outputs digest) digest {
	if outputs.isZero() {
		return digest{}
	}
	return join(sc.setting, productOf(m, sc.name, repeat, outputs))
}

// idleScripts returns the cached scripts with outputs that a member has, but does not run now.
func (s *session) idleScripts(m *workspace.Member) []*script {
	var idle []*script
	for _, sc := range s.scripts {
		// The root's scripts are not cached, so the setting says nothing of their outputs.
		isCached := m != s.Workspace.Root || s.Workspace.IsSinglePackage()
		if isCached && sc.hasProduct() && !s.runs(m, sc) && run.HasScript(s.Workspace, m, sc.name) {
			idle = append(idle, sc)
		}
	}
	for _, sc := range s.declaredIn[m.Index] {
		if sc.hasProduct() && !s.runs(m, sc) {
			idle = append(idle, sc)
		}
	}
	slices.SortFunc(idle, func(a, b *script) int { return strings.Compare(a.name, b.name) })
	return idle
}

// idleProducts hashes what earlier runs of a member's idle scripts left on disk.
func (s *session) idleProducts(m *workspace.Member) []digest {
	var products []digest
	for _, sc := range s.idleScripts(m) {
		products = append(products, sc.product(m, 0, s.outputs(m, sc).digest()))
	}
	return products
}

// hashWorkspace hashes what a task at the root may have left in any member.
func (s *session) hashWorkspace() digest {
	left := make([]digest, len(s.Workspace.All()))
	s.forEachMember(s.sources.needed, func(m *workspace.Member) {
		left[m.Index] = join(s.hashOtherFiles(m), join(s.idleProducts(m)...))
	})
	return join(left...)
}

// hashOtherFiles hashes the files in a member that are neither sources nor declared outputs, which are mostly
// files that git ignores. An uncached task may have written any of them, and from anything, such as the network.
func (s *session) hashOtherFiles(m *workspace.Member) digest {
	names, err := s.otherFiles(m)
	return join(s.hashFiles(context.Background(), m, names), digest{err: err})
}

// otherFiles lists the files that hashOtherFiles hashes.
func (s *session) otherFiles(m *workspace.Member) ([]string, error) {
	sources := s.sources.members[m.Index].files.readOnly
	isSource := make(map[string]bool, len(sources))
	for _, name := range sources {
		isSource[name] = true
	}
	hasOutputs := m != s.Workspace.Root || s.Workspace.IsSinglePackage()
	var names []string
	err := fs.WalkDir(os.DirFS(s.path(m.Dir)), ".", func(below string, entry fs.DirEntry, err error) error {
		if below == "." {
			return err
		}
		name := path.Join(m.Dir, below)
		isLeftOut := isSource[name] || isToolState(path.Base(name)) || name == s.storeDir || s.Workspace.At(name) != nil
		switch {
		case textfile.IsMissing(err):
			// Another task is replacing its outputs.
		case err != nil:
			return err
		case isLeftOut && entry.IsDir():
			return fs.SkipDir
		case isLeftOut, entry.IsDir(), hasOutputs && s.isOutput(m, name), s.isDeclaredOutput(name):
		default:
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

// toolState names the files and folders in which tools keep their own notes. They differ in every run, and feed no script.
var toolState = []string{
	"node_modules", ".git", ".towline", ".turbo", ".nx", ".wireit", ".yarn", ".pnpm-store", ".cache", ".eslintcache",
	"coverage", ".nyc_output",
}

func isToolState(base string) bool {
	return slices.Contains(toolState, base) || strings.HasSuffix(base, ".log")
}
