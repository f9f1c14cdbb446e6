package update

import "github.com/mpd-solver/mpd/srepair/fd"

// fresh stands for a value that no other cell has.
const fresh = ^uint32(0)

// tuple is a row's codes for the attributes of one part, numbered from 0.
type tuple []uint32

// ruleIndex records what one rule's right side is for each left side, over a consistent set of rows.
type ruleIndex struct {
	rule        fd.FD
	left, right []int
	// prefixes numbers each left side one attribute at a time: a number and a code give the next number.
	prefixes map[[2]uint32]uint32
	groups   []group
	values   []uint32 // The right side of each group.
}

type group struct {
	count int32
	rows  int32 // The exclusive or of the rows, which is the row itself while there is one.
}

// find returns the group of a tuple's left side. A fresh value is in no group.
func (x *ruleIndex) find(t tuple, create bool) (id uint32, found bool) {
	for i, a := range x.left {
		if t[a] == fresh {
			return 0, false
		}
		if i == 0 {
			id = t[a]
			continue
		}
		key := [2]uint32{id, t[a]}
		if i > 1 {
			key[0] = ^id // Keeps numbers apart from the first attribute's codes.
		}
		if id, found = x.prefixes[key]; !found && !create {
			return 0, false
		} else if !found {
			id = uint32(len(x.prefixes))
			x.prefixes[key] = id
		}
	}
	if missing := int(id) + 1 - len(x.groups); missing > 0 && create {
		x.groups, x.values = append(x.groups, make([]group, missing)...), append(x.values, make([]uint32, missing*len(x.right))...)
	}
	return id, create || int(id) < len(x.groups) && x.groups[id].count > 0
}

// index is a ruleIndex for each rule of a part.
type index []ruleIndex

// record adds a row if change is 1, and takes it out if change is -1.
func (xs index) record(row int32, t tuple, change int32) {
	for i := range xs {
		x := &xs[i]
		if id, found := x.find(t, true); found {
			x.groups[id] = group{x.groups[id].count + change, x.groups[id].rows ^ row}
			for j, a := range x.right {
				x.values[int(id)*len(x.right)+j] = t[a]
			}
		}
	}
}

// violation is a cell that differs from what its group holds.
type violation struct {
	*ruleIndex
	group     group
	attribute int
	wanted    uint32
}

// firstViolation finds where a tuple conflicts with the recorded rows.
func (xs index) firstViolation(t tuple) (violation, bool) {
	for i := range xs {
		x := &xs[i]
		id, found := x.find(t, false)
		for j := 0; found && j < len(x.right); j++ {
			if wanted := x.values[int(id)*len(x.right)+j]; wanted != t[x.right[j]] || wanted == fresh {
				return violation{x, x.groups[id], x.right[j], wanted}, true
			}
		}
	}
	return violation{}, false
}

func (xs index) fits(t tuple) bool {
	_, broken := xs.firstViolation(t)
	return !broken
}
