package mpd

import (
	"slices"

	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/internal/wording"
	"github.com/mpd-solver/mpd/io/table"
	"github.com/mpd-solver/mpd/srepair/fd"
)

// blame gives each row that was removed for a conflict the first rule under which it
// conflicts with a kept row, and that row.
type blame struct {
	rules  []uint16
	rivals []int32 // From 1; 0 for the other rows.
}

func (j *job) hasNulls() bool {
	return slices.ContainsFunc(j.coded, func(column table.Coded) bool { return slices.Contains(column.Codes, 0) })
}

// mayWarn reports whether any conflict could be down to nulls or to letter case.
func (j *job) mayWarn() bool {
	return slices.ContainsFunc(j.coded, func(column table.Coded) bool { return column.Spellings != nil }) || !j.options.IgnoreNulls && j.hasNulls()
}

// findBlame warns of doubtful conflicts, and returns the blame if an output needs it.
func (j *job) findBlame(keep []bool) (b *blame, err error) {
	if out := j.options.Output; out.Annotate || out.Removed != "" || out.Report != "" {
		b = &blame{large.Make[uint16](len(keep)), large.Make[int32](len(keep))}
	} else if !j.mayWarn() {
		return nil, nil
	}
	suspects := large.Make[bool](len(keep))
	err = j.pool.Spans(len(keep), func(_, lo, hi int) {
		for row := lo; row < hi; row++ {
			suspects[row] = !keep[row] && j.fixed.Units[row] != 0
		}
	})
	if err != nil {
		return nil, err
	}
	return b, j.warnOfConflicts(keep, suspects, b)
}

// warnOfConflicts goes through the suspects' conflicts with kept rows, and fills in b unless it is nil.
func (j *job) warnOfConflicts(keep, suspects []bool, b *blame) error {
	mayWarn := j.mayWarn()
	if !mayWarn && b == nil {
		return nil
	}
	var byNull, byCase []bool
	if mayWarn {
		byNull, byCase = make([]bool, len(keep)), make([]bool, len(keep))
	}
	sides := make([][2][]int, len(j.rules.Rules))
	for i, rule := range j.rules.Rules {
		sides[i] = [2][]int{rule.Left.Attributes(), rule.Right.Attributes()}
	}
	err := j.checker().EachConflict(j.pool, keep, suspects, func(rule, row, rival int) {
		if b != nil && b.rivals[row] == 0 {
			b.rules[row], b.rivals[row] = uint16(rule), int32(rival+1)
		}
		if mayWarn {
			null, onlyCase := j.doubts(sides[rule][0], sides[rule][1], row, rival)
			byNull[row], byCase[row] = byNull[row] || null, byCase[row] || onlyCase
		}
	})
	if n := large.Count(byNull, true); n > 0 {
		j.warn("nulls took part in the conflicts of %s, first in row %d; a null counts as an ordinary value unless you give --nulls ignore", wording.Rows(n), slices.Index(byNull, true)+1)
	}
	if n := large.Count(byCase, true); n > 0 {
		var cased fd.Set
		for a, column := range j.coded {
			if column.Spellings != nil {
				cased = cased.Union(fd.NewSet(a))
			}
		}
		j.warn("the conflicts of %s, first in row %d, are only between spellings that differ in letter case (see %s); unify the case first if they mean the same",
			wording.Rows(n), slices.Index(byCase, true)+1, printable.List(j.rules.NamesOf(cased)))
	}
	return err
}

// doubts reports whether a conflict between two rows involves a null, and whether it is one of letter case alone.
func (j *job) doubts(left, right []int, a, b int) (null, onlyCase bool) {
	null = slices.ContainsFunc(left, func(attribute int) bool { return j.coded[attribute].Codes[a] == 0 })
	onlyCase = true
	for _, attribute := range right {
		column := &j.coded[attribute]
		x, y := column.Codes[a], column.Codes[b]
		if hasNull := x == 0 || y == 0; x != y && (!hasNull || !j.options.IgnoreNulls) {
			null, onlyCase = null || hasNull, onlyCase && column.Spellings != nil && column.Spellings[x] == column.Spellings[y]
		}
	}
	return null, onlyCase
}
