package cache

import (
	"cmp"
	"math/big"
	"math/bits"
	"sync"
)

// facts numbers the things that keys may cover, such as a member's sources or a task's product.
type facts struct {
	// values holds a function for each fact, since a product is known only after its task.
	// Each must always return the same digest.
	values []func() digest
	// descriptions is indexed like values.
	descriptions []description
	// sums maps each factGroup that came up to its *factSum. Keys have most of their groups in common.
	sums sync.Map
}

// add returns the number of a new fact.
func (f *facts) add(value func() digest, about description) int {
	f.descriptions = append(f.descriptions, about)
	f.values = append(f.values, value)
	return len(f.values) - 1
}

// known returns the value of a fact that is known already.
func known(value digest) func() digest {
	return func() digest { return value }
}

// factGroup is one machine word of a factSet.
type factGroup struct {
	position int
	word     big.Word
}

// factSum is the sum of some facts' hashes, and the first of their errors.
type factSum struct {
	total big.Int
	err   error
}

// of digests a set of facts. It adds their hashes up, so the result does not depend on their numbers,
// which differ from plan to plan. A fact with a zero digest is the same as none.
func (f *facts) of(set factSet) digest {
	var all factSum
	for position, word := range set.bits.Bits() {
		if word != 0 {
			sum := f.sumOf(factGroup{position, word})
			all.total.Add(&all.total, &sum.total)
			all.err = cmp.Or(all.err, sum.err)
		}
	}
	return join(ofText(string(all.total.Bytes())), digest{err: all.err})
}

func (f *facts) sumOf(group factGroup) *factSum {
	stored, found := f.sums.Load(group)
	if found {
		return stored.(*factSum)
	}
	sum := &factSum{}
	var hash big.Int
	for bit := range bits.UintSize {
		if group.word>>bit&1 == 1 {
			value := f.values[group.position*bits.UintSize+bit]()
			sum.total.Add(&sum.total, hash.SetBytes(value.hash[:]))
			sum.err = cmp.Or(sum.err, value.err)
		}
	}
	f.sums.Store(group, sum)
	return sum
}

// factSet is a set of facts, with one bit for each. It never changes, so copies may share their memory.
type factSet struct {
	bits big.Int
}

func setOf(numbers ...int) factSet {
	var set factSet
	for _, number := range numbers {
		set.bits.SetBit(&set.bits, number, 1)
	}
	return set
}

func (s factSet) has(number int) bool {
	return s.bits.Bit(number) == 1
}

func (s factSet) isEmpty() bool {
	return s.bits.Sign() == 0
}

// numbers lists the facts of the set.
func (s factSet) numbers() []int {
	var numbers []int
	for number := range s.bits.BitLen() {
		if s.has(number) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func (s factSet) union(other factSet) factSet {
	if s.bits.Sign() == 0 {
		return other
	}
	if other.bits.Sign() == 0 {
		return s
	}
	var both factSet
	both.bits.Or(&s.bits, &other.bits)
	return both
}

func (s factSet) intersection(other factSet) factSet {
	var common factSet
	common.bits.And(&s.bits, &other.bits)
	return common
}

func (s factSet) overlaps(other factSet) bool {
	common := s.intersection(other)
	return common.bits.Sign() != 0
}
