package mpd

import (
	"context"
	"math"
	"slices"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/io/table"
	"github.com/mpd-solver/mpd/srepair/fd"
	"github.com/mpd-solver/mpd/srepair/update"
)

// Repaired is a cheapest repair, or the best one found.
type Repaired struct {
	Outcome
	// Cost is the weight of the deleted rows or, in an update, of each changed cell's row.
	Cost float64 `json:"cost"`
	// CostBound is proven: no repair costs less.
	CostBound float64 `json:"cost_bound"`
	// Update is nil unless Options.Update was set.
	*Update
}

// Update is the changes of an update repair.
type Update struct {
	ChangedCells int      `json:"changed_cells"`
	ChangedRows  int      `json:"changed_rows"`
	FreshValues  int      `json:"fresh_values"` // Cells given a value that their column did not hold.
	Changes      []Change `json:"-"`
}

// Change is one changed cell, with "" for null.
type Change struct {
	Row                    int
	Column, Old, New, Rule string
	Fresh                  bool
}

// Repair deletes the rows of least total weight, or with Options.Update changes the cells
// of least total weight, so that the table obeys the rules. With ErrNotOptimal it returns a result too.
func Repair(ctx context.Context, table Table, rules Rules, options Options) (*Repaired, error) {
	j, err := open(ctx, table, rules, options)
	if err != nil {
		return nil, err
	}
	defer j.table.Close()
	column := -1
	if options.Weight != "" {
		if column, err = j.namedColumn("--weight", options.Weight); err != nil {
			return nil, err
		}
	}
	outputs, err := j.createOutputs(options.Update)
	if err != nil {
		return nil, err
	}
	defer outputs.Discard()
	if err := j.readWeights(column); err != nil {
		return nil, err
	}
	if options.Update {
		return j.repairByUpdate(outputs)
	}
	answer, err := j.solveSubset()
	if err != nil {
		return nil, err
	}
	r := &Repaired{Outcome: answer.Outcome}
	r.Cost = j.numbers.Total(func(row int) int { return large.Count(r.Keep[row:row+1], false) })
	r.CostBound = j.lowered(r.Cost, answer.gap)
	if options.RequireOptimal && r.Status != Optimal {
		return r, ErrNotOptimal
	}
	return unless(r, j.writeSubset(outputs, answer, r.verdict()))
}

// lowered takes a gap off a cost, erring downwards unless both are whole numbers.
func (j *job) lowered(cost float64, gap int64) float64 {
	if gap == 0 || j.fixed.Exact && j.fixed.Unit == 1 && cost < 1<<53 {
		return max(cost-float64(gap), 0)
	}
	return max(math.Nextafter(cost*(1-0x1p-52)-j.slack(gap), 0), 0)
}

func (j *job) repairByUpdate(outputs *outputs) (*Repaired, error) {
	if j.options.IgnoreNulls && j.hasNulls() {
		return nil, fault.In(j.table.Name, "with --nulls ignore, blanking a cell would mend any conflict, so --update needs --nulls equal; or leave out --update")
	}
	var scarce fd.Set
	for a, column := range j.rules.Columns {
		if j.table.Scarce(column) {
			scarce = scarce.Union(fd.NewSet(a))
		}
	}
	j.phase("solving")
	result, err := update.Solve(j.ctx, j.problem(), scarce, j.limits())
	if err != nil {
		return nil, err
	}
	all := slices.Repeat([]bool{true}, j.table.Rows)
	if err := j.warnOfConflicts(all, all, nil); err != nil {
		return nil, err
	}
	edits := make([]table.Edit, len(result.Changes))
	for i, c := range result.Changes {
		edits[i] = table.Edit{Row: c.Row, Column: j.rules.Columns[c.Attribute], Donor: c.Donor, Fresh: c.Fresh}
		j.coded[c.Attribute].Codes[c.Row] = c.Code
	}
	if err := j.verify(all); err != nil {
		return nil, err
	}
	if err := j.table.Resolve(edits); err != nil {
		return nil, err
	}
	r := j.describeUpdate(result, edits)
	if r.Keep = all; j.options.RequireOptimal && r.Status != Optimal {
		return r, ErrNotOptimal
	}
	return unless(r, j.writeUpdate(outputs, edits, r.Changes))
}

func (j *job) describeUpdate(result update.Result, edits []table.Edit) *Repaired {
	u, perRow, texts := &Update{ChangedCells: len(edits)}, make([]uint16, j.table.Rows), map[fd.FD]string{}
	for i, edit := range edits {
		if perRow[edit.Row]++; perRow[edit.Row] == 1 {
			u.ChangedRows++
		}
		u.FreshValues += min(edit.Fresh, 1)
		broken := result.Changes[i].Rule
		if own := fd.NewSet(result.Changes[i].Attribute); own.SubsetOf(broken.Right) {
			broken.Right = own
		}
		if texts[broken] == "" {
			texts[broken] = j.asWritten(broken)
		}
		u.Changes = append(u.Changes, Change{edit.Row + 1, j.table.Columns[edit.Column].Name, edit.Old, edit.New, texts[broken], edit.Fresh > 0})
	}
	r := &Repaired{Outcome: j.outcome(Feasible), Update: u}
	if r.Kept = r.Rows; result.Optimal {
		r.Status, r.Exact = Optimal, result.Gap == 0
	} else {
		r.UnprovenRows = u.ChangedRows
	}
	r.Cost = j.numbers.Total(func(row int) int { return int(perRow[row]) })
	r.CostBound = j.lowered(j.numbers.Total(func(row int) int { return int(result.Floor[row]) }), result.Gap)
	return r
}

// asWritten names the written rule that a rule of the minimal cover comes from.
func (j *job) asWritten(rule fd.FD) string {
	best := -1
	for i, written := range j.rules.Rules {
		covers := rule.Left.SubsetOf(written.Left) && !written.Right.Minus(written.Left).Intersect(rule.Right).Empty()
		if covers && (best < 0 || written.Left.Len() < j.rules.Rules[best].Left.Len()) {
			best = i
		}
	}
	if best < 0 {
		return j.rules.Text(rule)
	}
	return j.rules.Texts[best]
}
