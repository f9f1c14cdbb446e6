package update

import "slices"

const (
	maxDonors      = 8   // Distinct values kept for each likeness.
	maxScarceTries = 512 // Codes tried for a scarce attribute.
)

// likeness is a hash of an attribute that needs a value, and of the values that a row has on some others.
type likeness uint64

// likenesses lists, most telling first, the ways in which a row can resemble t for attribute a:
// on all other attributes, or on the right side of a rule that has a on its left.
func (e *editor) likenesses(t tuple, a int, into []likeness) []likeness {
	mix := func(hash likeness, value uint32) likeness {
		return (hash ^ hash>>31 + likeness(value) + 1) * 0x9E3779B97F4A7C15
	}
	all := mix(0, uint32(a))
	for b, value := range t {
		if b != a {
			all = mix(all, value)
		}
	}
	into = append(into[:0], all)
	for i := range e.index {
		if x := &e.index[i]; slices.Contains(x.left, a) {
			hash := mix(mix(1, uint32(a)), uint32(i))
			for _, b := range x.right {
				hash = mix(hash, t[b])
			}
			into = append(into, hash)
		}
	}
	return into
}

// findDonors collects, for each fresh cell, the least codes that unchanged rows like its own hold there.
func (e *editor) findDonors(rows []int32) map[likeness][]uint32 {
	donors, needy := map[likeness][]uint32{}, make([]bool, len(e.columns))
	var keys []likeness
	for _, row := range rows {
		for a, value := range e.edited[row].values {
			if value == fresh {
				needy[a], keys = true, e.likenesses(e.edited[row].values, a, keys)
				for _, key := range keys {
					donors[key] = nil
				}
			}
		}
	}
	var t tuple
	for a, codes := range e.columns {
		for row := 0; needy[a] && row < len(codes); row++ {
			if _, changed := e.edited[int32(row)]; changed || codes[row] == 0 {
				continue
			}
			t = e.original(int32(row), t)
			keys = e.likenesses(t, a, keys)
			for _, key := range keys {
				known, wanted := donors[key]
				if at, listed := slices.BinarySearch(known, codes[row]); wanted && !listed && at < maxDonors {
					donors[key] = slices.Insert(known[:min(len(known), maxDonors-1)], at, codes[row])
				}
			}
		}
	}
	return donors
}

// settleFreshValues replaces each fresh value by one that the table holds, if any fits, and
// otherwise by a new code. It comes last, so what it picks costs no other row anything.
// It returns each attribute's first new code.
func (e *editor) settleFreshValues() (freshFrom []uint32) {
	for _, codes := range e.columns {
		freshFrom = append(freshFrom, slices.Max(codes)+1)
	}
	rows, next := e.editedRows(), slices.Clone(freshFrom)
	donors := e.findDonors(rows)
	held := make([][]uint32, len(e.columns))
	for a, codes := range e.columns {
		if e.scarce[a] {
			distinct := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(codes))), func(code uint32) bool { return code == 0 })
			held[a] = distinct[:min(len(distinct), maxScarceTries)]
		}
	}
	for _, row := range rows {
		now := e.take(row)
		planned := slices.Clone(now.values)
		for a := range planned {
			if planned[a] != fresh {
				continue
			}
			var candidates []uint32
			for _, key := range e.likenesses(planned, a, nil) {
				candidates = append(candidates, donors[key]...)
			}
			fits := func(code uint32) bool {
				now.values[a] = code
				return code != e.columns[a][row] && e.index.fits(now.values)
			}
			if !slices.ContainsFunc(append(candidates, held[a]...), fits) {
				now.values[a] = next[a]
				if next[a]++; e.scarce[a] && len(held[a]) < maxScarceTries {
					held[a] = append(held[a], now.values[a])
				}
			}
		}
		e.put(row, now)
	}
	return freshFrom
}
