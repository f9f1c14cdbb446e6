package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/mpd-solver/mpd/internal/printable"
)

var (
	constraintStart = regexp.MustCompile(`^t\d\s*&`)
	tupleVariables  = regexp.MustCompile(`^t\d\s*&\s*t\d\s*&`)
	predicate       = regexp.MustCompile(`^\s*(\w+)\(\s*(t\d)\.(.+?)\s*,\s*(t\d)\.(.+?)\s*\)\s*(?:&|#.*$|$)`)
)

// parseDenialConstraint reads HoloClean's form, in which no two rows may meet all the predicates.
func parseDenialConstraint(line string) ([]written, error) {
	refuse := func(format string, arguments ...any) ([]written, error) {
		return nil, fmt.Errorf("this denial constraint is no functional dependency: %s; remove the line, as mpd enforces only those", fmt.Sprintf(format, arguments...))
	}
	rest := line[len(tupleVariables.FindString(line)):]
	if rest == line {
		return refuse("it is not about two rows")
	}
	var rule written
	for rest != "" {
		match := predicate.FindStringSubmatch(rest)
		if match == nil || match[2] == match[4] || match[3] != match[5] {
			return refuse("%s does not compare one column of two rows", printable.Quote(rest))
		}
		switch column := (term{match[3], true}); strings.ToUpper(match[1]) {
		case "EQ":
			rule.left.terms = append(rule.left.terms, column)
		case "IQ":
			rule.right.terms = append(rule.right.terms, column)
		default:
			return refuse("it uses %s, where only EQ and IQ fit", printable.Quote(match[1]))
		}
		rest = rest[len(match[0]):]
	}
	if len(rule.right.terms) != 1 {
		return refuse("it has %d IQ predicates and needs exactly one", len(rule.right.terms))
	}
	return []written{rule}, nil
}

// parseMetanome reads one line of Metanome's results.
func parseMetanome(line string) ([]written, error) {
	type column struct{ ColumnIdentifier string }
	var result struct {
		Type        string
		Determinant *struct{ ColumnIdentifiers []column }
		Dependant   column
	}
	err := json.Unmarshal([]byte(line), &result)
	if err != nil || result.Determinant == nil || result.Dependant.ColumnIdentifier == "" || result.Type != "" && result.Type != "FunctionalDependency" {
		return nil, errors.New(`this is not a functional dependency in Metanome's JSON; each line needs a "determinant" and a "dependant"`)
	}
	rule := written{right: side{terms: []term{{result.Dependant.ColumnIdentifier, true}}}}
	for _, c := range result.Determinant.ColumnIdentifiers {
		rule.left.terms = append(rule.left.terms, term{c.ColumnIdentifier, true})
	}
	return []written{rule}, nil
}
