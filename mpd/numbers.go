package mpd

import (
	"slices"
	"strings"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/parallel"
	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/internal/suggest"
	"github.com/mpd-solver/mpd/io/table"
	"github.com/mpd-solver/mpd/prob"
)

func (j *job) scale() prob.Scale {
	if j.options.Scale == "" {
		return prob.Probability
	}
	return prob.Scale(j.options.Scale)
}

func (j *job) namedColumn(flag, name string) (int, error) {
	column, err := suggest.Index(j.table.Names()).Find(name)
	if err != nil {
		return 0, fault.In(j.table.Name, "%s: %v", flag, err)
	}
	return column, j.requireFlat(column)
}

func (j *job) probabilityColumn() (int, error) {
	if j.options.Prob != "" {
		return j.namedColumn("--prob", j.options.Prob)
	}
	usual := map[prob.Scale][]string{
		prob.Probability: {"p", "prob", "probability", "confidence", "match_probability"},
		prob.Logit:       {"logit", "score"},
		prob.Log2Odds:    {"match_weight", "score"},
	}[j.scale()]
	var found []int
	var names []string
	for i, name := range j.table.Names() {
		if slices.Contains(usual, strings.ToLower(strings.TrimSpace(name))) {
			found, names = append(found, i), append(names, name)
		}
	}
	switch len(found) {
	case 0:
		return 0, fault.In(j.table.Name, "no %s column: none is named %s; choose one of %s with --prob, or use `mpd repair` for a table without probabilities",
			j.scale(), strings.Join(usual, ", "), printable.List(j.table.Names()))
	case 1:
		return found[0], j.requireFlat(found[0])
	}
	return 0, fault.In(j.table.Name, "several columns could hold the %s: %s; choose one with --prob", j.scale(), printable.List(names))
}

func (j *job) clamp(numbers *prob.Column) error {
	if j.options.Clamp == "" {
		return nil
	}
	if err := numbers.Clamp(j.options.Clamp); err != nil {
		return fault.In("", "--%v", err)
	}
	return nil
}

// readProbabilities reads the table and weighs its rows.
func (j *job) readProbabilities(column int) (err error) {
	if err := j.clamp(prob.NewColumn(0, j.scale())); err != nil { // Fails before a long read.
		return err
	}
	j.numbers = prob.NewColumn(j.table.Rows, j.scale())
	noun := "score"
	if j.scale() == prob.Probability {
		noun = "probability"
	}
	if err := j.read(&table.Numbers{Column: column, Noun: noun, Into: j.numbers}); err != nil {
		return err
	}
	if err := j.clamp(j.numbers); err != nil {
		return err
	}
	j.fixed, err = j.numbers.Fixed(j.ctx, j.options.Threads)
	return err
}

// readWeights reads the table and weighs its rows, by 1 each if column is negative.
func (j *job) readWeights(column int) (err error) {
	j.numbers = prob.NewColumn(j.table.Rows, prob.Weight)
	if column >= 0 {
		err = j.read(&table.Numbers{Column: column, Noun: "weight", Into: j.numbers})
	} else {
		ones := slices.Repeat([]float64{1}, min(j.table.Rows, parallel.SpanSize))
		for row := 0; row < j.table.Rows && err == nil; row += len(ones) {
			_, err = j.numbers.SetFloats(row, ones[:min(len(ones), j.table.Rows-row)])
		}
		if err == nil {
			err = j.read(nil)
		}
	}
	if err == nil {
		j.fixed, err = j.numbers.Fixed(j.ctx, j.options.Threads)
	}
	return err
}

// slack converts a gap in units to weight, erring upwards.
func (j *job) slack(gap int64) float64 { return float64(gap) * j.fixed.Unit * (1 + 0x1p-36) }
