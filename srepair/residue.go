package srepair

import (
	"slices"

	"github.com/mpd-solver/mpd/srepair/fd"
	"github.com/mpd-solver/mpd/srepair/internal/group"
	"github.com/mpd-solver/mpd/srepair/internal/hard"
)

// solveHard solves a hard rule set. The residue is solved in every subtable that the
// plan's steps lead to, all at once, and the steps then choose among the repaired subtables.
func (s *solver) solveHard(plan fd.Plan, rows group.Rows) (shortfall, error) {
	var removed fd.Set
	for _, step := range plan.Steps {
		removed = removed.Union(step.Attributes).Union(step.Partner)
	}
	var residue fd.Rules
	for _, rule := range plan.Residue {
		residue = append(residue, fd.FD{Left: rule.Left.Union(removed), Right: rule.Right})
	}
	c, err := s.findConflicts(residue, rows, false)
	if err != nil {
		return shortfall{}, err
	}
	s.keepBlocks(c, c.Loose...)
	short, err := s.solveComponents(c, c.Pieces, true)
	if err != nil || !slices.ContainsFunc(plan.Steps, func(step fd.Step) bool { return step.Kind != fd.CommonLHS }) {
		return short, err
	}
	return s.chooseSubtables(plan.Steps, c.rows, short)
}

func (s *solver) chooseSubtables(steps []fd.Step, rows []uint32, short shortfall) (shortfall, error) {
	var repaired []uint32
	for _, row := range rows {
		if s.keep[row] {
			repaired, s.keep[row] = append(repaired, row), false
		}
	}
	kept, weight, err := s.simplify(s.pool, steps, group.List(repaired), s.units, s.exact)
	if err == nil {
		err = s.mark(s.pool, kept)
	}
	if err != nil || len(short.open) == 0 {
		return short, err
	}
	// Only the gaps of subtables that could be chosen matter. Choosing again, with each
	// open component at its bound, bounds the whole.
	hopes, closedGaps := slices.Clone(s.units), short.gap
	for _, component := range short.open {
		hopes[component.keptRow] += component.gap
		closedGaps -= component.gap
	}
	_, hope, err := s.simplify(s.pool, steps, group.List(repaired), hopes, nil)
	gap := hope - weight + closedGaps
	if s.exact != nil {
		gap += int64(len(repaired) + len(kept))
	}
	lost, _ := s.loss(rows)
	if short.gap = min(short.gap, gap); hope == weight && closed(short.gap, weight, lost) {
		short.unproven = 0
	}
	return short, err
}

func (s *solver) hasNulls(rules fd.Rules) bool {
	columns := group.Pick(s.columns, rules.Split().Attributes().Attributes())
	for row, weight := range s.units {
		if weight > 0 && anyNull(columns, uint32(row)) {
			return true
		}
	}
	return false
}

// solveAroundNulls solves rows whose nulls are ignored. Rules then no longer imply one
// another, so only the components free of nulls may go through the dichotomy.
func (s *solver) solveAroundNulls(rules fd.Rules, rows group.Rows) (shortfall, error) {
	c, err := s.findConflicts(rules, rows, true)
	if err != nil {
		return shortfall{}, err
	}
	s.keepBlocks(c, c.Loose...)
	columns := group.Pick(c.columns, c.rules.Attributes().Attributes())
	var plain []uint32
	var withNulls []hard.Piece
	for _, piece := range c.Pieces {
		if slices.ContainsFunc(piece.Blocks, func(b int32) bool { return anyNull(columns, uint32(b)) }) {
			withNulls = append(withNulls, piece)
		} else {
			plain = c.appendRows(plain, piece.Blocks)
		}
	}
	short, err := s.solveComponents(c, withNulls, false)
	if err != nil {
		return shortfall{}, err
	}
	rest, err := s.solveRules(rules, group.List(plain))
	return shortfall{gap: short.gap + rest.gap, unproven: short.unproven + rest.unproven}, err
}
