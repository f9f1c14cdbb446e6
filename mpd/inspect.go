package mpd

import (
	"context"

	"github.com/mpd-solver/mpd/io/rules"
	"github.com/mpd-solver/mpd/srepair/fd"
)

// Inspection is how a table's header and some rules are understood.
type Inspection struct {
	Rows    int          `json:"rows"`
	Columns []ColumnInfo `json:"columns"`
	Rules   []RuleInfo   `json:"rules"`
	// Probability and Weight name the columns that Solve and Repair would use, or are empty.
	Probability string   `json:"probability_column"`
	Weight      string   `json:"weight_column"`
	Warnings    []string `json:"warnings"`
}

// ColumnInfo describes a column.
type ColumnInfo struct {
	Name string `json:"name"`
	Type string `json:"type"` // For people to read.
}

// RuleInfo is a rule in the exact names of its columns.
type RuleInfo struct {
	Rule  string   `json:"rule"`
	Left  []string `json:"left"`
	Right []string `json:"right"`
}

func describeRules(bound *rules.Bound, list fd.Rules) []RuleInfo {
	described := make([]RuleInfo, len(list))
	for i, rule := range list {
		described[i] = RuleInfo{bound.Text(rule), bound.NamesOf(rule.Left), bound.NamesOf(rule.Right)}
	}
	return described
}

// Inspect matches rules and options to a table's columns, and solves nothing.
func Inspect(ctx context.Context, table Table, rules Rules, options Options) (*Inspection, error) {
	j, err := open(ctx, table, rules, options)
	if err != nil {
		return nil, err
	}
	defer j.table.Close()
	in := &Inspection{Rows: j.table.Rows, Columns: []ColumnInfo{}, Rules: describeRules(j.rules, j.rules.Rules), Warnings: append([]string{}, j.warnings...)}
	for i, text := range j.rules.Texts {
		in.Rules[i].Rule = text
	}
	for _, column := range j.table.Columns {
		in.Columns = append(in.Columns, ColumnInfo{column.Name, column.Type})
	}
	if column, err := j.probabilityColumn(); err == nil {
		in.Probability = in.Columns[column].Name
	} else if options.Prob != "" {
		return nil, err
	}
	if options.Weight != "" {
		column, err := j.namedColumn("--weight", options.Weight)
		if err != nil {
			return nil, err
		}
		in.Weight = in.Columns[column].Name
	}
	return in, nil
}
