// Package intern numbers distinct byte strings in flat memory, with no pointer for the
// garbage collector to follow.
package intern

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"

	"github.com/mpd-solver/mpd/internal/large"
)

// inlineBytes is the longest value that a slot identifies with no look at the arena.
const inlineBytes = 15

// key is a short value and its length, or a long value's hash and a length byte of 255.
type key struct{ lo, hi uint64 }

type slot struct {
	key
	id uint32 // From 1; 0 marks a free slot.
}

// Table numbers strings from 0 in order of first appearance. The zero value is empty.
type Table struct {
	slots []slot
	arena []byte
	ends  []int
}

// The seeds steer only where a value is stored, never its number.
var seed, mixLo, mixHi = maphash.MakeSeed(), rand.Uint64(), rand.Uint64()

// Len is the number of distinct values.
func (t *Table) Len() int { return len(t.ends) }

// Bytes is the total length of the values.
func (t *Table) Bytes() int { return len(t.arena) }

// Value returns the value with a number.
func (t *Table) Value(id int) []byte {
	if id == 0 {
		return t.arena[:t.ends[0]]
	}
	return t.arena[t.ends[id-1]:t.ends[id]]
}

// Reset empties the table and keeps its memory.
func (t *Table) Reset() {
	clear(t.slots)
	t.arena, t.ends = t.arena[:0], t.ends[:0]
}

// Seal frees the index, or leaves its memory to a successor. Only Len and Value may follow.
func (t *Table) Seal(successor *Table) {
	if successor != nil {
		clear(t.slots)
		*successor = Table{t.slots, make([]byte, 0, len(t.arena)), make([]int, 0, len(t.ends))}
	}
	t.slots = nil
}

func keyOf(value []byte) key {
	switch n := len(value); {
	case n > inlineBytes:
		return key{maphash.Bytes(seed, value), 255 << 56}
	case n >= 8:
		return key{binary.LittleEndian.Uint64(value), binary.LittleEndian.Uint64(value[n-8:])>>8 | uint64(n)<<56}
	case n >= 4:
		return key{uint64(binary.LittleEndian.Uint32(value))<<32 | uint64(binary.LittleEndian.Uint32(value[n-4:])), uint64(n) << 56}
	case n > 0:
		return key{uint64(value[0])<<16 | uint64(value[n/2])<<8 | uint64(value[n-1]), uint64(n) << 56}
	}
	return key{}
}

func (k key) hash() uint64 {
	hi, lo := bits.Mul64(k.lo^mixLo, k.hi^mixHi)
	hi, lo = bits.Mul64(hi^lo, 0x9E3779B97F4A7C15)
	return hi ^ lo
}

// ID returns a value's number, adding the value if it is new.
func (t *Table) ID(value []byte) uint32 {
	t.reserve(1)
	k := keyOf(value)
	return t.find(value, k, k.hash())
}

// BatchSize is the most values that IDs takes.
const BatchSize = 64

// IDs is ID for several values. It loads all their slots first, so that the cache misses overlap.
func (t *Table) IDs(ids []uint32, values [][]byte) {
	t.reserve(len(values))
	var keys [BatchSize]key
	var hashes [BatchSize]uint64
	for i, value := range values {
		keys[i] = keyOf(value)
		hashes[i] = keys[i].hash()
	}
	for i := range values {
		ids[i] = t.slots[hashes[i]&uint64(len(t.slots)-1)].id
	}
	for i, value := range values {
		ids[i] = t.find(value, keys[i], hashes[i])
	}
}

func (t *Table) reserve(more int) {
	for 2*(len(t.ends)+more) > len(t.slots) {
		t.grow()
	}
}

func (t *Table) find(value []byte, k key, hash uint64) uint32 {
	for at, mask := hash, uint64(len(t.slots)-1); ; at++ {
		s := &t.slots[at&mask]
		if s.id == 0 {
			t.arena = append(t.arena, value...)
			t.ends = append(t.ends, len(t.arena))
			*s = slot{k, uint32(len(t.ends))}
			return s.id - 1
		}
		if s.key == k && (len(value) <= inlineBytes || string(t.Value(int(s.id-1))) == string(value)) {
			return s.id - 1
		}
	}
}

func (t *Table) grow() {
	old := t.slots
	t.slots = large.Make[slot](max(2*len(old), 64))
	mask := uint64(len(t.slots) - 1)
	for _, s := range old {
		if s.id == 0 {
			continue
		}
		at := s.hash()
		for t.slots[at&mask].id != 0 {
			at++
		}
		t.slots[at&mask] = s
	}
}
