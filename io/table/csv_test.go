package table_test

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/mpd-solver/mpd/io/table"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func put(t testing.TB, path, contents string) string {
	t.Helper()
	if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(contents), 0o666)); err != nil {
		t.Fatal(err)
	}
	return path
}

func convert(t testing.TB, path, to string, options table.Options) (string, error) {
	opened, err := table.Open(t.Context(), path, options)
	if err != nil {
		return "", err
	}
	defer opened.Close()
	var out bytes.Buffer
	err = opened.Write(&out, must(table.FormatOf(to)), table.View{})
	return out.String(), err
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write([]byte(text)))
	w.Close()
	return out.String()
}

const clean = "zip,city,p\n02134,\"Zürich, \"\"old\"\"\ntown\",0.9\n10001,,0.8\n"

func TestEveryDialectGivesTheCleanTable(t *testing.T) {
	separated := func(by string) string {
		return strings.ReplaceAll(strings.ReplaceAll(clean, ",", by), "Zürich"+by, "Zürich,")
	}
	ended := func(by string) string {
		return strings.ReplaceAll(strings.ReplaceAll(clean, "\n", by), by+"town", "\ntown")
	}
	for name, contents := range map[string]string{
		"plain": clean, "mark": "\ufeff" + clean, "no last line end": strings.TrimSpace(clean), "CRLF": ended("\r\n"), "CR": ended("\r"),
		"semicolons": separated(";"), "tabs": separated("\t"), "bars": separated("|"), "sep line": "sep=:\r\n" + separated(":"),
		"title": "Offices\n\n" + clean, "padded title": "Offices,,\n,,\n" + clean, "blank rows": ended("\n\n,,\n  \n") + "\x1a",
		"padded quotes":      strings.Replace(strings.Replace(clean, `,"Z`, `,  "Z`, 1), `town"`, `town" `, 1),
		"trailing delimiter": strings.Replace(clean, "0.8", "0.8,", 1),
		"UTF-16":             must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"UTF-16 unmarked":    must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"Windows-1252":       must(charmap.Windows1252.NewEncoder().String(clean)),
		"gzip":               gzipped(clean), "zstd": string(must(zstd.NewWriter(nil)).EncodeAll([]byte(clean), nil)),
	} {
		if got, err := convert(t, put(t, filepath.Join(t.TempDir(), "t.csv"), contents), "-", table.Options{}); err != nil || got != clean {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestOptionsSettleWhatAFileLeavesOpen(t *testing.T) {
	for _, c := range []struct {
		contents, want string
		options        table.Options
	}{
		{"a;b,c\n1;2,3\n", "a,\"b,c\"\n1,\"2,3\"\n", table.Options{Delimiter: ';'}},
		{"a\n\xa3\xf3d\x9f\n", "a\nŁódź\n", table.Options{Encoding: "cp1250"}},
		{"Made by, me\nyear,2024\na,b\n1,2\n", "a,b\n1,2\n", table.Options{Recognize: func(names []string) bool { return names[0] == "a" }}},
		{"a\tb\n\"The\" end\t5\" disk\n", "a,b\n\"\"\"The\"\" end\",\"5\"\" disk\"\n", table.Options{}},
		{",a\n\"\",\n", ",a\n\"\",\n", table.Options{}},
	} {
		if got, err := convert(t, put(t, filepath.Join(t.TempDir(), "t.csv"), c.contents), "-", c.options); err != nil || got != c.want {
			t.Errorf("%q: got %q, %v", c.contents, got, err)
		}
	}
}

func TestBadTextIsRefusedByPlaceAndCause(t *testing.T) {
	for contents, want := range map[string]string{
		"":                                   "t.csv:1: the file is empty",
		"a,b\n1,2\n3\n":                      "t.csv:3: this row has 1 cells",
		"a,b\n\"x\ny\",2\n3,4,5\n":           "t.csv:4: this row has 3 cells",
		"a,b\n1,2\n\"3,4\n5,6\n":             "t.csv:3: a quote opens here",
		"a,b\n\"1,2\n3,\"x\"\n":              "t.csv:2: a quote opens here",
		"a;b,c\n1;2,3\n":                     "--delimiter",
		"a,b\né,1\n\xe9,2\n":                 "t.csv:3: this line is not UTF-8",
		"a,b\n\x81,2\n":                      "t.csv:2: this line has a byte that the encoding lacks",
		"\xff\xfea\x00,\x00b":                "cut short",
		"PK\x03\x04 a spreadsheet":           "neither text nor Parquet",
		gzipped(clean)[:40]:                  "cut short",
		"a\n\"" + strings.Repeat("x", 1<<26): "t.csv:2: this row is longer than the limit",
		strings.Repeat("a,", 100_001):        "limit of 100000 columns",
	} {
		if _, err := convert(t, put(t, filepath.Join(t.TempDir(), "t.csv"), contents), "-", table.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q gave %v, want %q", contents, err, want)
		}
	}
}

// The file spans several blocks, with quoted line ends across their edges, and goes through Parquet and back.
func TestLargeTextSurvivesAndIsCodedInOrder(t *testing.T) {
	random, records := rand.New(rand.NewPCG(1, 1)), [][]string{{"key", "note"}}
	for range 150_000 {
		key := strings.Repeat("shared prefix ", random.IntN(3)*random.IntN(12)) + fmt.Sprint(random.IntN(1<<random.IntN(20)))
		records = append(records, []string{key, []string{"", "line\r\nbreak", `say "so"`, "=1+1"}[random.IntN(4)]})
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		t.Fatal(err)
	}
	path := put(t, filepath.Join(t.TempDir(), "t.csv"), text.String())
	parquet := put(t, path+".parquet", must(convert(t, path, "o.parquet", table.Options{Threads: 3})))
	if must(convert(t, parquet, "-", table.Options{Threads: 2})) != text.String() {
		t.Error("the text changed")
	}
	for _, source := range []string{path, parquet} {
		coded := []table.Coded{{Column: 0}}
		if err := must(table.Open(t.Context(), source, table.Options{Threads: 3})).Read(coded, nil); err != nil {
			t.Fatal(err)
		}
		order := func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
		var keys []string
		for _, record := range records[1:] {
			keys = append(keys, record[0])
		}
		distinct := slices.Compact(slices.SortedFunc(slices.Values(keys), order))
		for row, code := range coded[0].Codes {
			if distinct[code-1] != keys[row] {
				t.Fatalf("row %d has the code of %q", row, distinct[code-1])
			}
		}
	}
}

func TestEscapeFormulas(t *testing.T) {
	source := must(table.FromRows(t.Context(), []string{"=h"}, [][]string{{"=1+1"}, {"-2.5"}, {"-x"}, {" @a"}, {"+1,2"}, {"a=b"}}, 1))
	var out bytes.Buffer
	format := must(table.FormatOf("-"))
	format.EscapeFormulas = true
	if err := source.Write(&out, format, table.View{}); err != nil || out.String() != "'=h\n'=1+1\n-2.5\n'-x\n' @a\n\"'+1,2\"\na=b\n" {
		t.Errorf("got %q, %v", out.String(), err)
	}
}

// Whatever is read must be written so that it reads back the same, and encoding/csv must see as many rows.
func FuzzCSV(f *testing.F) {
	for _, seed := range []string{clean, "sep=;\r\na;b\r\n1,5;\"x\"\r\n", "title\n\na\tb\n \"1\" \t2\"\n", "\xff\xfea\x00\n\x001\x00", "a\r1\r"} {
		f.Add(seed)
	}
	path := filepath.Join(f.TempDir(), "t.csv")
	f.Fuzz(func(t *testing.T, contents string) {
		first, err := convert(t, put(t, path, contents), "-", table.Options{Threads: 1})
		if err != nil || strings.HasPrefix(contents, "PAR") {
			return
		}
		rows := must(table.Open(t.Context(), path, table.Options{})).Rows
		if records, err := csv.NewReader(strings.NewReader(first)).ReadAll(); err != nil || len(records) != rows+1 {
			t.Fatalf("%d rows were written as %q: %v", rows, first, err)
		}
		options := table.Options{Threads: 1, Delimiter: ',', Recognize: func([]string) bool { return true }}
		if second, err := convert(t, put(t, path, "\ufeffsep=,\n"+first), "-", options); err != nil || second != first {
			t.Fatalf("%q came back as %q, %v", first, second, err)
		}
	})
}
