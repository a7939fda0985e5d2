package lockgen

import (
	"errors"
	"fmt"
	"slices"

	"towline/internal/js/lockfile"
)

type builder struct {
	Input
	out Output
	// byPackage, byFolder and byImporter hold the units as the source has them.
	byPackage            map[*lockfile.Package]*unit
	byFolder, byImporter map[string]*unit
	units                []*unit
}

// Build lays out node_modules, and returns the lockfile that describes it.
func Build(in Input) (Output, error) {
	if len(in.Projects) == 0 {
		return Output{}, errors.New("a lockfile needs a root")
	}
	b := &builder{Input: in, byPackage: map[*lockfile.Package]*unit{}, byFolder: map[string]*unit{}, byImporter: map[string]*unit{}}
	b.readGraph()
	lendPeers(b.units)
	units := mergeEqual(bindPeers(b.units))
	inheritPeers(units)
	root, err := layOut(units)
	if err != nil {
		return Output{}, err
	}
	places := installed(root)
	for _, p := range places {
		p.writeSpecs()
	}
	b.writeOverrides(places)
	b.writeScriptPermissions(places)
	b.out.Packages = countPackages(places)
	b.out.JSON, err = encode(places)
	return b.out, err
}

func (b *builder) inexact(format string, args ...any) {
	b.out.Inexact = appendNew(b.out.Inexact, fmt.Sprintf(format, args...))
}

func (b *builder) notice(format string, args ...any) {
	b.out.Notices = appendNew(b.out.Notices, fmt.Sprintf(format, args...))
}

func appendNew(list []string, text string) []string {
	if slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}
