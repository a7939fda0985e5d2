package lockfile

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
)

// Fingerprints tells what importers resolve, by hashes. It is safe for concurrent use.
type Fingerprints struct {
	lock *Lockfile
	own  map[*Package][sha256.Size]byte
	// Linked are the folders of the members that an installed package depends on, sorted.
	Linked []string
}

// Fingerprints prepares to hash what each importer resolves.
func (l *Lockfile) Fingerprints() *Fingerprints {
	f := &Fingerprints{lock: l, own: map[*Package][sha256.Size]byte{}}
	queue := slices.Clone(l.Loose)
	for _, edges := range l.Importers {
		queue = append(queue, edges...)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		p := queue[0].To
		if _, known := f.own[p]; known || p == nil {
			continue
		}
		f.own[p], queue = ownHash(p), append(queue, p.Dependencies...)
		for _, edge := range p.Dependencies {
			if edge.Link != "" {
				f.Linked = append(f.Linked, edge.Link)
			}
		}
	}
	slices.Sort(f.Linked)
	f.Linked = slices.Compact(f.Linked)
	return f
}

// ownHash leaves out the registry's URL, as Compare does.
func ownHash(p *Package) [sha256.Size]byte {
	text := fmt.Appendf(nil, "%q", []string{p.Name, p.Version, p.Integrity, p.Source, p.Patch})
	for _, edge := range p.Dependencies {
		text = fmt.Appendf(text, "%q%q%t", edge.Name, edge.Link, edge.To != nil)
	}
	return sha256.Sum256(text)
}

// Of returns a hash that changes with anything that an importer resolves, at any depth.
// The root's also covers the loose pins and the settings.
func (f *Fingerprints) Of(dir string) []byte {
	h := sha256.New()
	importer := &Package{Dependencies: byName(f.lock.Importers[dir])}
	if dir == "." {
		importer.Dependencies = append(importer.Dependencies, f.lock.Loose...)
		fmt.Fprintf(h, "%q", f.lock.Settings)
	}
	own := ownHash(importer)
	h.Write(own[:])
	// Packages are numbered as they are met, which tells two copies apart and ends cycles.
	numbers := map[*Package]uint32{}
	var record []byte
	for queue := []*Package{importer}; len(queue) > 0; queue = queue[1:] {
		own = f.own[queue[0]]
		record = append(record[:0], own[:]...)
		for _, edge := range queue[0].Dependencies {
			if edge.To != nil && numbers[edge.To] == 0 {
				queue = append(queue, edge.To)
				numbers[edge.To] = uint32(len(numbers) + 1)
			}
			record = binary.BigEndian.AppendUint32(record, numbers[edge.To])
		}
		h.Write(record)
	}
	return h.Sum(nil)
}
