package mpd_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/mpd-solver/mpd/mpd"
)

// Row 1 is likelier than either of its rivals, but not than both together.
func ExampleSolve() {
	table, rules := mpd.Table{Path: "../testdata/office.csv"}, mpd.Rules{Path: "../testdata/office.fds"}
	world, err := mpd.Solve(context.Background(), table, rules, mpd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(world.Keep, world.Probability, world.Status)
	// Output: [false true true true] 0.0532 optimal
}

// Taking the best link first would give a world of probability 0.01296.
func ExampleSolve_inMemory() {
	links := mpd.Table{
		Columns: []string{"left", "right", "p"},
		Rows:    [][]string{{"1", "1", "0.96"}, {"1", "2", "0.9"}, {"2", "1", "0.85"}, {"2", "2", "0.1"}},
	}
	world, err := mpd.Solve(context.Background(), links, mpd.Rules{Lines: []string{"left <-> right"}}, mpd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(world.Keep, world.Probability)
	// Output: [false true true false] 0.02754
}

func ExampleInputError() {
	table := mpd.Table{Columns: []string{"zip", "city", "p"}, Rows: [][]string{{"02134", "Boston", "high"}}}
	_, err := mpd.Solve(context.Background(), table, mpd.Rules{Lines: []string{"zip -> city"}}, mpd.Options{})
	if bad, ok := errors.AsType[*mpd.InputError](err); ok {
		fmt.Println(bad.Row, bad.Message)
	}
	// Output: 1 in column "p", the probability "high" is not a number; mend or remove the row
}

func ExampleClassify() {
	c, err := mpd.Classify(context.Background(), mpd.Rules{Lines: []string{"zip -> city", "city -> state"}}, mpd.ClassifyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Tractable, *c.HardClass, c.BaseSchema)
	// Output: false 3 [A -> B B -> C]
}
