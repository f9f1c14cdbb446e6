// Package rules reads functional dependencies as people and other tools write them, and
// binds their names to a table's columns.
package rules

import (
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/io/internal/input"
)

const (
	maxFileBytes  = 16 << 20
	maxRules      = 5000
	maxAttributes = 2000
)

// Written is rules whose names are not yet matched to columns. The zero value has none.
type Written struct {
	Warnings []string
	rules    []written
}

// written is one direction of one line.
type written struct {
	file        string
	line        int
	left, right side
}

type side struct {
	terms []term
	// bracketed says that spaces, and not commas, may be what separates the names.
	bracketed bool
	whole     string // The side as typed, which may be a column's name, brackets and all.
}

// term is the text between commas: one name if it was quoted, and otherwise maybe several.
type term struct {
	text   string
	quoted bool
}

// Read adds the rules in a file, or in standard input for "-". The encoding is detected if it is empty.
func (w *Written) Read(ctx context.Context, path, encoding string) error {
	file, err := input.Open(ctx, path)
	if err != nil {
		return err
	}
	defer file.Close()
	var handle input.Handle
	defer handle.Close()
	if head, _ := handle.Head(file, 4); string(head) == "PAR1" { // A failure to read recurs below.
		return fault.In(file.Name, "is a Parquet table, where a file of rules is expected")
	}
	if file.Size > maxFileBytes {
		return fault.In(file.Name, "is larger than the limit of %d MiB for a file of rules", maxFileBytes>>20)
	}
	// A named encoding is meant for the table, so rules that are plainly UTF-8 stay so.
	if raw, _ := handle.Head(file, file.Size); utf8.Valid(raw) {
		encoding = ""
	}
	warning, err := file.Decode(ctx, encoding)
	if err != nil {
		return err
	}
	if warning != "" {
		w.Warnings = append(w.Warnings, warning)
	}
	text, err := handle.Head(file, file.Size)
	if err != nil {
		return err
	}
	return w.Parse(file.Name, string(text))
}

// Parse adds the rules in a text, which errors call by name.
func (w *Written) Parse(name, text string) error {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", input.BOM, "", "\x1a", "").Replace(text)
	number := 0
	for line := range strings.Lines(text) {
		number++
		found, err := parseLine(strings.TrimSpace(line))
		if err == nil && len(w.rules)+len(found) > maxRules {
			err = fmt.Errorf("more than the limit of %d rules; join rules that share a left side, as in a -> b, c", maxRules)
		}
		if err != nil {
			return fault.AtLine(name, number, "%v", err)
		}
		for _, rule := range found {
			rule.file, rule.line = name, number
			w.rules = append(w.rules, rule)
		}
	}
	return nil
}

// Len is the number of rules; a <-> b counts as two.
func (w *Written) Len() int { return len(w.rules) }
