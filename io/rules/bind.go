package rules

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/internal/suggest"
	"github.com/mpd-solver/mpd/srepair/fd"
)

var errTooManyColumns = fmt.Errorf("the rules name more than the limit of %d columns; join some into one", maxAttributes)

// maxNameWords is the most words that one name may have in a list without commas.
const maxNameWords = 16

// Bound is rules over attributes, which are numbered in order of first mention.
type Bound struct {
	Rules   fd.Rules // As written, in order.
	Texts   []string // Of each rule, in arrow notation.
	Names   []string // Of each attribute.
	Columns []int    // Of each attribute.
}

// Bind matches every name to one of the columns.
func (w *Written) Bind(columns []string) (*Bound, error) {
	b, index, attributes := &Bound{}, suggest.Index(columns), map[int]int{}
	for _, rule := range w.rules {
		var sets [2]fd.Set
		var names [2][]string
		for i, s := range [2]side{rule.left, rule.right} {
			found, err := s.resolve(index)
			for _, column := range found {
				if _, known := attributes[column]; !known {
					attributes[column] = len(b.Names)
					b.Names, b.Columns = append(b.Names, columns[column]), append(b.Columns, column)
				}
				if !sets[i].Has(attributes[column]) {
					sets[i], names[i] = sets[i].Union(fd.NewSet(attributes[column])), append(names[i], columns[column])
				}
			}
			if len(b.Names) > maxAttributes {
				err = errTooManyColumns
			}
			if err != nil {
				return nil, fault.AtLine(rule.file, rule.line, "%v", err)
			}
		}
		b.Rules, b.Texts = append(b.Rules, fd.FD{Left: sets[0], Right: sets[1]}), append(b.Texts, arrowText(names[0], names[1]))
	}
	return b, nil
}

func (s side) resolve(index *suggest.Columns) (columns []int, err error) {
	if whole := index.Matches(s.whole); len(whole) == 1 && s.whole != "" && len(s.terms) <= 1 && (len(s.terms) == 0 || !s.terms[0].quoted) {
		return whole, nil
	}
	for _, t := range s.terms {
		column, err := index.Find(t.text)
		if err == nil {
			columns = append(columns, column)
			continue
		}
		if t.quoted || len(index.Matches(t.text)) > 0 {
			return nil, err
		}
		switch several, ways := splitWords(strings.Fields(t.text), index); ways {
		case 0:
			return nil, err
		case 1:
			columns = append(columns, several...)
		default:
			return nil, fmt.Errorf("%s can be read as columns in more than one way; separate them with commas", printable.Quote(t.text))
		}
	}
	return columns, nil
}

// splitWords reads words as a list of columns, and counts the ways to do so up to two.
func splitWords(words []string, index *suggest.Columns) (columns []int, ways int) {
	type reading struct{ ways, start, column int }
	upTo := make([]reading, len(words)+1)
	upTo[0].ways = 1
	for end := 1; end <= len(words); end++ {
		for start := max(end-maxNameWords, 0); start < end; start++ {
			if upTo[start].ways == 0 {
				continue
			}
			if found := index.Matches(strings.Join(words[start:end], " ")); len(found) > 0 {
				upTo[end] = reading{min(upTo[end].ways+upTo[start].ways*len(found), 2), start, found[0]}
			}
		}
	}
	for end := len(words); end > 0 && upTo[end].ways > 0; end = upTo[end].start {
		columns = append(columns, upTo[end].column)
	}
	slices.Reverse(columns)
	return columns, upTo[len(words)].ways
}

// GuessColumns returns the columns that the rules suggest when there is no table. Words
// with no comma between them are one name, unless they are in brackets or each of them
// is a name elsewhere. It warns where only some are.
func (w *Written) GuessColumns() (columns, warnings []string) {
	alone, seen := map[string]bool{}, map[string]bool{}
	each := func(visit func(rule written, s side, t term, words []string)) {
		for _, rule := range w.rules {
			for _, s := range [2]side{rule.left, rule.right} {
				for _, t := range s.terms {
					if t.quoted {
						visit(rule, s, t, []string{t.text})
					} else {
						visit(rule, s, t, strings.Fields(t.text))
					}
				}
			}
		}
	}
	each(func(_ written, s side, _ term, words []string) {
		for _, word := range words {
			alone[word] = alone[word] || len(words) == 1 || s.bracketed
		}
	})
	each(func(rule written, _ side, t term, words []string) {
		if slices.ContainsFunc(words, func(word string) bool { return !alone[word] }) {
			if !seen[t.text] && slices.ContainsFunc(words, func(word string) bool { return alone[word] }) {
				warnings = append(warnings, fault.AtLine(rule.file, rule.line, "read %s as one column; if it is several, add commas or give --table", printable.Quote(t.text)).Error())
			}
			words = []string{t.text}
		}
		for _, name := range words {
			if !seen[name] {
				seen[name], columns = true, append(columns, name)
			}
		}
	})
	return columns, warnings
}

// NamesOf lists the names of a set's attributes.
func (b *Bound) NamesOf(set fd.Set) []string {
	names := []string{}
	for _, a := range set.Attributes() {
		names = append(names, b.Names[a])
	}
	return names
}

// Text spells a rule in arrow notation that Parse reads back.
func (b *Bound) Text(rule fd.FD) string {
	return arrowText(b.NamesOf(rule.Left), b.NamesOf(rule.Right))
}

func arrowText(left, right []string) string {
	list := func(names []string) string {
		quoted := make([]string, len(names))
		for i, name := range names {
			plain := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_ .", r) }
			if quoted[i] = name; name == "" || strings.TrimFunc(name, plain) != "" || strings.TrimSpace(name) != name {
				quoted[i] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
			}
		}
		return strings.Join(quoted, ", ")
	}
	return strings.TrimPrefix(list(left)+" -> "+list(right), " ")
}
