package selection

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"strings"

	"towline/internal/workspace"
)

// Assignment names the members that a plan gave to one shard. It is written after I/N, as in
// 2/4:PLAN.WHOLE.POSITIONS.CHECKSUM. So it travels in the job's matrix, and a shard needs no service to get it.
type Assignment struct {
	// Plan is the plan's id. It is "" for a bare I/N.
	Plan string
	// Whole is a digest of all the members that the plan split. Positions mean nothing for other members.
	Whole string
	// Positions says which of those members, sorted by folder, are the shard's: for each, the number of members
	// to pass over before it. The numbers are varints, in base64.
	Positions string
}

// ErrDamagedAssignment says that the text after I/N is not as a plan wrote it.
var ErrDamagedAssignment = errors.New("what follows I/N is not as the plan wrote it. Pass the matrix's shard unchanged")

var assignmentPattern = regexp.MustCompile(`^([0-9a-f]+)\.([0-9a-f]+)\.([\w-]*)\.[0-9a-f]{8}$`)

// PositionsOf returns the Positions of some of the members.
func PositionsOf(part, all []*workspace.Member) string {
	inPart := map[*workspace.Member]bool{}
	for _, m := range part {
		inPart[m] = true
	}
	var numbers []byte
	var passedOver uint64
	for _, m := range sortedByDir(all) {
		if inPart[m] {
			numbers = binary.AppendUvarint(numbers, passedOver)
			passedOver = 0
		} else {
			passedOver++
		}
	}
	return base64.RawURLEncoding.EncodeToString(numbers)
}

// members marks the members at the assignment's positions.
func (a Assignment) members(all []*workspace.Member) map[*workspace.Member]bool {
	inPart := map[*workspace.Member]bool{}
	numbers, _ := base64.RawURLEncoding.DecodeString(a.Positions) // The checksum has vouched for the text.
	rest := sortedByDir(all)
	for {
		passedOver, size := binary.Uvarint(numbers)
		if size <= 0 || passedOver >= uint64(len(rest)) {
			return inPart
		}
		inPart[rest[passedOver]] = true
		rest = rest[passedOver+1:]
		numbers = numbers[size:]
	}
}

func sortedByDir(members []*workspace.Member) []*workspace.Member {
	return slices.SortedFunc(slices.Values(members), func(a, b *workspace.Member) int { return strings.Compare(a.Dir, b.Dir) })
}

// Text returns the shard with its assignment, as ParseShard reads it.
// The checksum catches a text that was cut or edited, with which members would be left out.
func (s Shard) Text() string {
	if s.Assignment.Plan == "" {
		return s.String()
	}
	text := fmt.Sprintf("%s:%s.%s.%s", s, s.Assignment.Plan, s.Assignment.Whole, s.Assignment.Positions)
	return fmt.Sprintf("%s.%08x", text, crc32.ChecksumIEEE([]byte(text)))
}

// withAssignment reads the text after the colon.
func (s Shard) withAssignment(text string) (Shard, error) {
	match := assignmentPattern.FindStringSubmatch(text)
	if match == nil {
		return Shard{}, ErrDamagedAssignment
	}
	s.Assignment = Assignment{Plan: match[1], Whole: match[2], Positions: match[3]}
	if !strings.HasSuffix(s.Text(), ":"+text) {
		return Shard{}, ErrDamagedAssignment
	}
	return s, nil
}
