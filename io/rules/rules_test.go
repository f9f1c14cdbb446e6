package rules_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mpd-solver/mpd/io/rules"
)

var columns = []string{"a", "b", "c", "d", "zip code", " City ", "x", "y", "x y", "y z", "z", "Twin", "twin", `odd, "name" -> #1`, "price [usd]", "é"}

func bind(text string) (*rules.Bound, error) {
	var written rules.Written
	if err := written.Parse("fds.txt", text); err != nil {
		return nil, err
	}
	return written.Bind(columns)
}

const metanome = `{"type":"FunctionalDependency","determinant":{"columnIdentifiers":[{"tableIdentifier":"t.csv","columnIdentifier":"a"},` +
	`{"columnIdentifier":"b"}]},"dependant":{"tableIdentifier":"t.csv","columnIdentifier":"c"}}`

var notations = map[string][]string{
	"a, b -> c": {
		"a, b -> c", "a, b → c", "a,b ⇒ c", "a b -> c", "[a b] -> c", "{a, b} -> {c}", "a,b=>c; # why", `"a" "b" --> “c”`, "\ufeff A ,\tB -> C\r\n\r\n", metanome,
		"t1&t2&EQ(t1.a,t2.a)&EQ(t1.b,t2.b)&IQ(t1.c,t2.c)", "t1&t2&EQ(t2.a,t1.a)&IQ(t1.c, t2.c)&EQ(t1.b,t2.b) # any order",
	},
	"-> c":                       {"-> c", "∅ -> c", "[] -> c", "{} → {c}", "t1&t2&IQ(t1.c,t2.c)"},
	"a -> d;d -> a":              {"{a} <-> {d}", "a↔d", "a -> d\rd -> a"},
	`zip code, a -> " City "`:    {"zip code a -> city", "[Zip  Code, a] -> CITY"},
	"x y -> Twin":                {"x y -> Twin"},
	`"odd, ""name"" -> #1" -> é`: {`"odd, ""name"" -> #1" -> e` + "\u0301"},
	`"price [usd]" -> twin`:      {"price [usd] -> twin"},
	"":                           {"", "# only a comment -> here\n"},
}

func TestNotations(t *testing.T) {
	for want, texts := range notations {
		for _, text := range texts {
			if bound, err := bind(text); err != nil || strings.Join(bound.Texts, ";") != want {
				t.Errorf("%q gave %+v, %v; want %s", text, bound, err, want)
			}
		}
	}
}

func TestErrorsNameTheLineAndTheMend(t *testing.T) {
	for text, want := range map[string]string{
		"a b":                                 "has no arrow",
		"a -> b -> c":                         "one rule a line",
		"a ->":                                "names no column",
		"a,, b -> c":                          "remove the comma",
		`"a -> b`:                             "never closes",
		"zipcode -> a":                        `no column "zipcode"; did you mean "zip code"?`,
		"TWIN -> a":                           "spell it exactly",
		"x y z -> a":                          "more than one way",
		`{"determinant":`:                     "Metanome",
		"t1&EQ(t1.a,t1.b)":                    "not about two rows",
		"t1&t2&EQ(t1.a,t2.b)&IQ(t1.c,t2.c)":   "does not compare one column",
		`t1&t2&EQ(t1.a,"x")&IQ(t1.c,t2.c)`:    "no functional dependency",
		"t1&t2&EQ(t1.a,t2.a)&LT(t1.c,t2.c)":   "only EQ and IQ",
		"t1&t2&IQ(t1.a,t2.a)&IQ(t1.c,t2.c)":   "needs exactly one",
		"t1&t2&EQ(t1.a,t2.a)":                 "needs exactly one",
		strings.Repeat("a,", 3000) + "a -> b": "limit of 2000 columns",
	} {
		if _, err := bind("a -> b\n\n" + text); err == nil || !strings.HasPrefix(err.Error(), "fds.txt:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %v, want %q", text, err, want)
		}
	}
	if _, err := bind(strings.Repeat("a -> b\n", 5001)); err == nil || !strings.Contains(err.Error(), ":5001: more than the limit") {
		t.Errorf("5001 rules gave %v", err)
	}
}

func TestGuessColumns(t *testing.T) {
	var written rules.Written
	if err := written.Parse("fds.txt", "[a b] -> c\na c -> zip code\nc d -> a"); err != nil {
		t.Fatal(err)
	}
	if names, warnings := written.GuessColumns(); !slices.Equal(names, []string{"a", "b", "c", "zip code", "c d"}) || len(warnings) != 1 {
		t.Errorf("got %q and %q", names, warnings)
	}
}

// Whatever binds must be spelled in a form that reads back as the same rules.
func FuzzParse(f *testing.F) {
	for _, texts := range notations {
		for _, text := range texts {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		var written, again rules.Written
		if written.Parse("fuzz", text) != nil {
			return
		}
		guessed, _ := written.GuessColumns()
		for _, names := range [][]string{columns, guessed} {
			bound, err := written.Bind(names)
			if err != nil || strings.ContainsAny(strings.Join(bound.Names, ""), "\r\n\x1a\ufeff") {
				continue
			}
			again = rules.Written{}
			if err := again.Parse("again", strings.Join(bound.Texts, "\n")); err != nil {
				t.Fatalf("%q: %v", bound.Texts, err)
			}
			if back, err := again.Bind(names); err != nil || !slices.Equal(back.Rules, bound.Rules) || !slices.Equal(back.Columns, bound.Columns) {
				t.Fatalf("%q came back as %+v, %v", bound.Texts, back, err)
			}
		}
	})
}
