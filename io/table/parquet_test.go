package table_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mpd-solver/mpd/io/table"
)

// record has a column in each encoding, as parquet-go's own writer and reader see them.
type record struct {
	ID    int64    `parquet:"id,delta"`
	City  string   `parquet:"city,dict"`
	Note  *string  `parquet:"note,optional"`
	Name  string   `parquet:"name,delta"`
	Score float64  `parquet:"score,split"`
	Flag  bool     `parquet:"flag"`
	Tags  []string `parquet:"tags,list"`
}

func records(n int) []record {
	random, all := rand.New(rand.NewPCG(1, 1)), make([]record, n)
	for i := range all {
		all[i] = record{int64(i), fmt.Sprint("city ", random.IntN(9)), nil, fmt.Sprint("name ", i), random.Float64(), i%3 == 0, slices.Repeat([]string{fmt.Sprint(i)}, 1+i%3)}
		if i%4 > 0 {
			all[i].Note = new(fmt.Sprint("note ", i))
		}
	}
	return all
}

func encode[T any](rows []T, options ...parquet.WriterOption) string {
	var out bytes.Buffer
	if err := parquet.Write(&out, rows, options...); err != nil {
		panic(err)
	}
	return out.String()
}

func TestFilteredRowsReadBackThroughParquetGo(t *testing.T) {
	all, keep := records(5000), make([]bool, 5000)
	all[0].City = "secret"
	var want []record
	for row := range keep {
		if keep[row] = row%7 > 2 && row/1000 != 2; keep[row] {
			want = append(want, all[row])
		}
	}
	for version, codec := range map[int]parquet.WriterOption{1: parquet.Compression(&parquet.Gzip), 2: parquet.Compression(&parquet.Lz4Raw)} {
		file := encode(all, codec, parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(1000), parquet.PageBufferSize(500))
		source := must(table.Open(t.Context(), put(t, filepath.Join(t.TempDir(), "t.parquet"), file), table.Options{Threads: 3}))
		var out bytes.Buffer
		if err := source.Write(&out, must(table.FormatOf("o.parquet")), table.View{Keep: keep}); err != nil {
			t.Fatal(err)
		}
		if got := must(parquet.Read[record](bytes.NewReader(out.Bytes()), int64(out.Len()))); !reflect.DeepEqual(got, want) {
			t.Errorf("version %d: got %d rows, from %+v", version, len(got), got[0])
		}
		if bytes.Contains(out.Bytes(), []byte("secret")) {
			t.Error("a removed value stayed in the dictionary")
		}
		cells := must(source.Cells([]int{4001, 4}, []int{2, 6}))
		if !slices.Equal(cells[4], []string{"", `["4","4"]`}) || cells[4001][0] != "note 4001" {
			t.Errorf("cells %v", cells)
		}
	}
}

// With checksums, damage must be refused or harmless. Without, it may change a value, but never panic or lose a row.
func TestDamageIsNeverSilentLoss(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	summed := encode(records(60), parquet.MaxRowsPerRowGroup(40))
	whole := must(convert(t, put(t, path, summed), "-", table.Options{}))
	unsummed := must(convert(t, path, "o.parquet", table.Options{}))
	random := rand.New(rand.NewPCG(2, 2))
	for i := range 3000 {
		file := []byte([]string{summed, unsummed}[i%2])
		if at := random.IntN(len(file)); i%10 < 2 {
			file = file[:at]
		} else {
			file[at] ^= 1 << random.IntN(8)
		}
		source, err := table.Open(t.Context(), put(t, path, string(file)), table.Options{Threads: 1})
		if err == nil {
			err = errors.Join(source.Write(io.Discard, must(table.FormatOf("o.parquet")), table.View{}), source.Write(io.Discard, must(table.FormatOf("-")), table.View{}))
		}
		if err != nil && !strings.Contains(err.Error(), path) || err == nil && source.Rows != strings.Count(whole, "\n")-1 {
			t.Fatalf("mutation %d: %v", i, err)
		}
	}
}

func TestFoldersAndGlobs(t *testing.T) {
	type row struct {
		N int32 `parquet:"n"`
	}
	root := t.TempDir()
	for i, path := range []string{"year=2023/zip=02134/a.parquet", "year=2024/zip=a%2Fb/b.parquet", "year=__HIVE_DEFAULT_PARTITION__/zip=1/c"} {
		put(t, filepath.Join(root, path), encode([]row{{int32(i)}}))
	}
	for _, path := range []string{"_SUCCESS", "_metadata", "year=2023/zip=02134/.a.crc", "_temporary/0/part.parquet"} {
		put(t, filepath.Join(root, path), "junk")
	}
	for pattern, want := range map[string]string{
		"":                 "n,year,zip\n0,2023,02134\n1,2024,a/b\n2,,1\n",
		"year=20*":         "n,year,zip\n0,2023,02134\n1,2024,a/b\n",
		"**/[b-z].parquet": "n,year,zip\n1,2024,a/b\n",
	} {
		if got, err := convert(t, filepath.Join(root, pattern), "-", table.Options{}); err != nil || got != want {
			t.Errorf("%q: got %q, %v", pattern, got, err)
		}
	}
	put(t, filepath.Join(root, "_delta_log/0.json"), "{}")
	if warnings := must(table.Open(t.Context(), root, table.Options{})).Warnings; len(warnings) != 1 {
		t.Errorf("a Delta table gave the warnings %q", warnings)
	}
	put(t, filepath.Join(root, "year=2025/zip=1/d.parquet"), encode([]struct {
		N int64 `parquet:"n"`
	}{{1}}))
	if _, err := convert(t, root, "-", table.Options{}); err == nil || !strings.Contains(err.Error(), "d.parquet: has column \"n\" (64-bit") || !strings.Contains(err.Error(), "a.parquet has") {
		t.Errorf("disagreeing parts gave %v", err)
	}
}

func TestAChangeBetweenThePassesIsDetected(t *testing.T) {
	type row struct{ City string }
	for name, versions := range map[string][2]string{
		"t.csv":     {"city\nParis\n", "city\nTurin\n"},
		"t.parquet": {encode([]row{{"Paris"}}), encode([]row{{"Turin"}})},
	} {
		path := put(t, filepath.Join(t.TempDir(), name), versions[0])
		source, before := must(table.Open(t.Context(), path, table.Options{})), must(os.Stat(path))
		err := source.Read([]table.Coded{{}}, nil)
		if err = errors.Join(err, os.Chtimes(put(t, path, versions[1]), before.ModTime(), before.ModTime())); err != nil {
			t.Fatal(err)
		}
		if err := source.Write(io.Discard, must(table.FormatOf("-")), table.View{}); err == nil || !strings.Contains(err.Error(), "changed while") {
			t.Errorf("%s, with its size and time unchanged, gave %v", name, err)
		}
	}
}

// BenchmarkCopy sets the page-level writer beside parquet-go's rows, both keeping three rows in four on one thread.
func BenchmarkCopy(b *testing.B) {
	type row struct {
		ID, User int64
		Segment  string `parquet:",dict"`
		P        float64
	}
	random, rows, keep := rand.New(rand.NewPCG(1, 1)), make([]row, 1e6), make([]bool, 1e6)
	for i := range rows {
		rows[i], keep[i] = row{int64(i), random.Int64N(1e6), fmt.Sprint("segment-", random.IntN(50)), random.Float64()}, random.IntN(4) > 0
	}
	snappy := parquet.Compression(&parquet.Snappy)
	file := encode(rows, snappy, parquet.MaxRowsPerRowGroup(1<<17))
	source := must(table.Open(b.Context(), put(b, filepath.Join(b.TempDir(), "t.parquet"), file), table.Options{Threads: 1}))
	b.Run("pages", func(b *testing.B) {
		for b.Loop() {
			if err := source.Write(io.Discard, must(table.FormatOf("o.parquet")), table.View{Keep: keep}); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("rows", func(b *testing.B) {
		for b.Loop() {
			reader, next := parquet.NewReader(strings.NewReader(file)), 0
			writer := parquet.NewWriter(io.Discard, reader.Schema(), snappy)
			must(parquet.CopyRows(parquet.FilterRowWriter(writer, func(parquet.Row) bool { next++; return keep[next-1] }), reader))
			writer.Close()
		}
	})
}
