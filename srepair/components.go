package srepair

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/mpd-solver/mpd/srepair/fd"
	"github.com/mpd-solver/mpd/srepair/internal/group"
	"github.com/mpd-solver/mpd/srepair/internal/hard"
)

const (
	// The default budget of a search, in steps: a base, and more for each row up to a cap.
	baseSteps, stepsPerRow, maxSteps = 1.6e9, 4e2, 1e11
	// leastSmallSteps lets a small component be settled exactly however many others there are.
	leastSmallSteps = 1 << 17
)

// closed reports whether a gap is small enough to call a repair optimal. It is measured against
// the lost weight too, or one very heavy kept row could hide a gap as large as all the others.
func closed(gap, kept, lost int64) bool {
	return float64(gap) <= min(1e-9*float64(kept), 1e-6*float64(lost))
}

// shortfall is what separates a repair from a proof of exact optimality.
type shortfall struct {
	gap      int64
	unproven int
	open     []openComponent
}

// openComponent is one whose gap is not closed.
type openComponent struct {
	keptRow uint32
	gap     int64
}

func (s *solver) budget(rows int) int64 {
	effort := s.options.Effort
	if effort == 0 {
		effort = 1
	}
	return int64(min(effort*min(baseSteps+stepsPerRow*float64(rows), maxSteps), 1<<61))
}

// solveComponents marks a repair of each piece: exactly if it is small or the rules that
// it breaks are tractable, and by search otherwise.
func (s *solver) solveComponents(c *conflicts, pieces []hard.Piece, dichotomy bool) (shortfall, error) {
	steps := s.budget(len(c.rows))
	problems, plans := make([]*hard.Problem, len(pieces)), make([]fd.Plan, len(pieces))
	err := s.pool.Each(len(pieces), func(_, i int) {
		piece := pieces[i]
		if len(piece.Blocks) <= hard.SmallLimit {
			share := steps / int64(len(c.problem.Weights)) * int64(len(piece.Blocks)) / 2
			if s.solveSmall(c, piece, max(share, leastSmallSteps)) {
				return
			}
		}
		if dichotomy {
			if plan := c.violated(piece).Simplify(); plan.Tractable() {
				plans[i] = plan
				return
			}
		}
		problems[i] = c.Problem(piece)
	})
	if err == nil {
		err = s.solveTractable(c, pieces, plans)
	}
	if err != nil {
		return shortfall{}, err
	}
	var searched []hard.Piece
	for i, problem := range problems {
		if problem != nil {
			searched = append(searched, pieces[i])
		}
	}
	return s.search(c, searched, slices.DeleteFunc(problems, func(p *hard.Problem) bool { return p == nil }), steps)
}

func (s *solver) keepBlocks(c *conflicts, blocks ...int32) {
	for _, b := range blocks {
		for _, row := range c.rowsOf(b) {
			s.keep[row] = true
		}
	}
}

func (s *solver) solveSmall(c *conflicts, piece hard.Piece, steps int64) (solved bool) {
	blocksOf := func(set uint64) (blocks []int32) {
		for ; set != 0; set &= set - 1 {
			blocks = append(blocks, piece.Blocks[bits.TrailingZeros64(set)])
		}
		return blocks
	}
	var judge hard.Judge
	if s.exact != nil {
		for _, b := range piece.Blocks {
			judge.Window += int64(len(c.rowsOf(b)))
		}
		judge.Compare = func(a, b uint64) int {
			return s.exact.Compare(c.appendRows(nil, blocksOf(a)), c.appendRows(nil, blocksOf(b)))
		}
	}
	world, remaining := hard.SolveSmall(c.Problem(piece), judge, steps)
	if remaining >= 0 {
		s.keepBlocks(c, blocksOf(world)...)
	}
	return remaining >= 0
}

// solveTractable solves each piece that has a plan. Pieces that break the same rules share
// a run: no rule sets rows of two components against each other.
func (s *solver) solveTractable(c *conflicts, pieces []hard.Piece, plans []fd.Plan) error {
	type batch struct {
		steps []fd.Step
		rows  []uint32
	}
	var batches []*batch
	byPlan := map[string]*batch{}
	for i, plan := range plans {
		if len(plan.Steps) == 0 {
			continue
		}
		key := fmt.Sprintf("%q", plan.Steps)
		if byPlan[key] == nil {
			byPlan[key] = &batch{steps: plan.Steps}
			batches = append(batches, byPlan[key])
		}
		byPlan[key].rows = c.appendRows(byPlan[key].rows, pieces[i].Blocks)
	}
	for _, b := range batches {
		kept, _, err := s.simplify(s.pool, b.steps, group.List(b.rows), s.units, s.exact)
		if err == nil {
			err = s.mark(s.pool, kept)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *solver) search(c *conflicts, pieces []hard.Piece, problems []*hard.Problem, steps int64) (shortfall, error) {
	outcomes, err := hard.Solve(s.pool, problems, hard.Limits{Steps: steps, Deadline: s.options.Deadline, Report: s.options.Progress})
	if err != nil {
		return shortfall{}, err
	}
	var short shortfall
	for i, outcome := range outcomes {
		var keptRow uint32
		for local, b := range pieces[i].Blocks {
			if outcome.Keep[local] {
				s.keepBlocks(c, b)
				keptRow = c.rowsOf(b)[0]
			}
		}
		rows, gap := c.appendRows(nil, pieces[i].Blocks), outcome.Bound-outcome.Value
		lost, rounding := s.loss(rows)
		if s.exact != nil && (gap > 0 || !s.allEqual(rows)) {
			gap += rounding
		}
		if short.gap += gap; !closed(gap, outcome.Value, lost) {
			short.unproven += len(rows)
			short.open = append(short.open, openComponent{keptRow, gap})
		}
	}
	return short, nil
}

// loss returns the units of the rows that are not kept, and a bound on the rounding between
// this repair and a truly better one. They differ only in rows that one of them removes,
// each off by under a unit, and the better one cannot afford more than so many of the lightest.
func (s *solver) loss(rows []uint32) (lost, rounding int64) {
	removed, lightest := int64(0), s.units[rows[0]]
	for _, row := range rows {
		if lightest = min(lightest, s.units[row]); !s.keep[row] {
			removed, lost = removed+1, lost+s.units[row]
		}
	}
	if rounding = int64(len(rows)); lightest > 1 {
		rounding = min(rounding, removed+(lost+removed)/(lightest-1))
	}
	return lost, rounding
}

// allEqual reports whether the rows have one true weight, so that units order their sets exactly.
func (s *solver) allEqual(rows []uint32) bool {
	key := s.exact.Key(rows[0])
	return key != 0 && !slices.ContainsFunc(rows, func(row uint32) bool {
		return s.exact.Key(row) != key || s.units[row] != s.units[rows[0]]
	})
}
