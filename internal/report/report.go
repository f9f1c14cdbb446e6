// Package report renders a result as one HTML page that needs no network and runs no
// script. Every list and every text in it is capped, so its size does not follow the table's.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/internal/wording"
)

//go:embed report.html
var source string

// The fates of a row, which index Counts.
const (
	Kept = iota
	Conflict
	Unlikely
)

const (
	bins       = 20
	maxRules   = 100
	maxColumns = 12
	maxText    = 120
)

// Counts is rows by fate.
type Counts [3]int

// Sum is the number of rows.
func (c Counts) Sum() int { return c[Kept] + c[Conflict] + c[Unlikely] }

// Bin is the bar of the histogram for a probability. A bar includes its upper end, so that 0.5 is among the unlikely.
func Bin(p float64) int { return min(max(int(math.Ceil(p*bins-1e-12))-1, 0), bins-1) }

// Verdict is the headline.
type Verdict struct {
	Title, Measure, Value, Proof string
	Proven, Probabilities        bool
}

// Page is all that a report shows.
type Page struct {
	Verdict
	Table     string
	Total     Counts
	Histogram [bins]Counts
	Rules     []Rule
	Conflicts []Contest
	Warnings  []string
}

// Rule is a rule and the rows removed under it.
type Rule struct {
	Text    string
	Removed int
}

// Contest is one group of rows that disagreed under a rule.
type Contest struct {
	Rule                string
	Key                 []Cell // The left side.
	Columns             []string
	Sides               []Side
	Removed, MoreValues int
}

// Side is the rows of a Contest that have one right side.
type Side struct {
	Won            bool
	Cells          []Cell
	Rows, FirstRow int
	Best           string // The highest probability.
}

// Cell is a value.
type Cell struct {
	Name, Text string
	Differs    bool
}

// Write renders the page.
func (p Page) Write(out io.Writer) error {
	p.Rules = slices.Clone(p.Rules)
	slices.SortStableFunc(p.Rules, func(a, b Rule) int { return b.Removed - a.Removed })
	tallest := 1
	for _, bar := range p.Histogram {
		tallest = max(tallest, bar.Sum())
	}
	page, err := template.New("report").Funcs(template.FuncMap{
		"count": wording.Count[int], "counted": wording.Counted[int], "rows": wording.Rows,
		"text":    func(text string) string { return printable.Clip(text, maxText) },
		"long":    func(text string) string { return printable.Clip(text, 4*maxText) },
		"percent": func(part, whole int) string { return fmt.Sprintf("%.1f", 100*float64(part)/float64(max(whole, 1))) },
		"edge":    func(bin, side int) string { return fmt.Sprintf("%.2f", float64(bin+side)/bins) },
		"tallest": func() int { return tallest },
		"rules":   func() []Rule { return capped(p.Rules, maxRules) },
		"cells":   func(cells []Cell) []Cell { return capped(cells, maxColumns) },
		"names":   func(names []string) []string { return capped(names, maxColumns) },
		"first":   func(warnings []string) []string { return capped(warnings, maxColumns) },
	}).Parse(source)
	if err != nil {
		return err
	}
	return page.Execute(out, p)
}

func capped[T any](items []T, most int) []T { return items[:min(len(items), most)] }
