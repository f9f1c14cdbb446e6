package mpd

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/mpd-solver/mpd/internal/report"
	"github.com/mpd-solver/mpd/internal/verify"
	"github.com/mpd-solver/mpd/internal/wording"
)

const reportedConflicts, reportedValues = 10, 8

func (s *Solution) verdict() report.Verdict {
	return report.Verdict{
		Title: "Most probable world", Probabilities: true, Proven: s.Status == Optimal,
		Measure: "probability that exactly these rows are right", Value: wording.Probability(s.Probability, 3),
		Proof: wording.WorldProof(s.Status == Optimal, s.Exact, s.LogProbabilityBound-s.LogProbability, s.UnprovenRows),
	}
}

func (r *Repaired) verdict() report.Verdict {
	return report.Verdict{
		Title: "Cheapest repair", Proven: r.Status == Optimal, Measure: "weight of the removed rows", Value: wording.Number(r.Cost),
		Proof: wording.RepairProof(r.Status == Optimal, r.Exact, r.CostBound, r.UnprovenRows),
	}
}

func (j *job) writeReport(out io.Writer, answer *subset, verdict report.Verdict) (err error) {
	page := report.Page{Verdict: verdict, Table: filepath.Base(j.table.Name), Warnings: answer.Warnings, Rules: make([]report.Rule, len(j.rules.Texts))}
	for i, text := range j.rules.Texts {
		page.Rules[i].Text = text
	}
	beaten := make([]int32, j.table.Rows+1) // By the number of the kept rival.
	for row, rival := range answer.blame.rivals {
		fate := report.Kept
		if rival != 0 {
			fate = report.Conflict
			beaten[rival]++
			page.Rules[answer.blame.rules[row]].Removed++
		} else if !answer.Keep[row] {
			fate = report.Unlikely
		}
		if page.Total[fate]++; verdict.Probabilities {
			page.Histogram[report.Bin(j.numbers.Chance(row))][fate]++
		}
	}
	if page.Conflicts, err = j.largestConflicts(answer, beaten); err != nil {
		return err
	}
	return page.Write(out)
}

// contest is one group under one rule: the value that won, and then those that lost.
type contest struct {
	rule  int
	sides []contender
}

type contender struct {
	row, rows int
	best      float64
}

func (j *job) largestConflicts(answer *subset, beaten []int32) ([]report.Contest, error) {
	var winners []int32
	for rival, n := range beaten {
		if n > 0 && (len(winners) < reportedConflicts || n > beaten[winners[len(winners)-1]]) {
			winners = append(winners, int32(rival))
			slices.SortStableFunc(winners, func(a, b int32) int { return cmp.Compare(beaten[b], beaten[a]) })
			winners = winners[:min(len(winners), reportedConflicts)]
		}
	}
	contests, checker := make([]contest, len(winners)), j.checker()
	err := j.pool.Each(len(winners), func(_, i int) { contests[i] = j.tallyContest(answer, checker, int(winners[i])-1) })
	if err != nil {
		return nil, err
	}
	var shown []int
	for _, c := range contests {
		shown = append(shown, c.shown()...)
	}
	cells, err := j.ruleCells(shown)
	if err != nil {
		return nil, err
	}
	described := make([]report.Contest, len(contests))
	for i, c := range contests {
		described[i] = j.describeContest(c, cells)
	}
	slices.SortStableFunc(described, func(a, b report.Contest) int { return b.Removed - a.Removed })
	return described, nil
}

func (c contest) shown() (rows []int) {
	for _, side := range c.sides[:min(len(c.sides), reportedValues)] {
		rows = append(rows, side.row)
	}
	return rows
}

// tallyContest takes the rule under which a kept row beat the most, and tallies its group by right side.
func (j *job) tallyContest(answer *subset, checker verify.Table, winner int) contest {
	byRule := make([]int, len(checker.Rules))
	for row, rival := range answer.blame.rivals {
		if int(rival) == winner+1 {
			byRule[answer.blame.rules[row]]++
		}
	}
	c := contest{rule: slices.Index(byRule, slices.Max(byRule)), sides: []contender{{row: winner}}}
	rule, sideOf := checker.Rules[c.rule], map[string]int{}
	var key []byte
	for row, kept := range answer.Keep {
		if !verify.Agree(rule.Left, row, winner) || !kept && (j.fixed.Units[row] == 0 || !checker.Conflict(rule, row, winner)) {
			continue
		}
		side := 0
		if key = key[:0]; !kept {
			for _, codes := range rule.Right {
				key = binary.LittleEndian.AppendUint32(key, codes[row])
			}
			if side = sideOf[string(key)]; side == 0 {
				side, sideOf[string(key)], c.sides = len(c.sides), len(c.sides), append(c.sides, contender{row: row})
			}
		}
		c.sides[side].rows++
		c.sides[side].best = max(c.sides[side].best, j.numbers.Chance(row))
	}
	slices.SortStableFunc(c.sides[1:], func(a, b contender) int { return b.rows - a.rows })
	return c
}

func (j *job) describeContest(c contest, cells ruleCells) report.Contest {
	rule := j.rules.Rules[c.rule]
	sample, left := cells.sample(rule, c.shown()), rule.Left.Len()
	described := report.Contest{Rule: j.rules.Texts[c.rule], Columns: sample.Columns[left:], MoreValues: len(c.sides) - len(sample.Rows)}
	for i, name := range sample.Columns[:left] {
		described.Key = append(described.Key, report.Cell{Name: name, Text: sample.Rows[0].Values[i]})
	}
	for i, row := range sample.Rows {
		side := report.Side{Won: i == 0, Rows: c.sides[i].rows, FirstRow: row.Row, Best: fmt.Sprintf("%.4g", c.sides[i].best)}
		for k, text := range row.Values[left:] {
			side.Cells = append(side.Cells, report.Cell{Text: text, Differs: text != sample.Rows[0].Values[left+k]})
		}
		described.Sides = append(described.Sides, side)
	}
	for _, side := range c.sides[1:] {
		described.Removed += side.rows
	}
	return described
}
