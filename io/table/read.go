package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/io/internal/coding"
	"github.com/mpd-solver/mpd/io/internal/frame"
)

// Coded is a flat column as dense integers. Null is 0, values that GROUP BY would join
// share a code, and codes depend on the set of values alone.
type Coded struct {
	Column int
	// WantSpellings asks Read for Spellings.
	WantSpellings bool
	Codes         []uint32
	// Spellings has a number for each code that values differing only in letter case share.
	// It is nil if there are no such values.
	Spellings []uint64
}

// Numbers receives a flat column of decimal numbers, from several goroutines.
type Numbers struct {
	Column int
	Noun   string // What a number is, for messages.
	Into   interface {
		// SetFloats returns how many values it took before an error.
		SetFloats(first int, values []float64) (int, error)
		SetText(row int, text []byte, decimalComma bool) error
	}
}

// Read fills in the coded columns and the numbers, which may be nil, in one pass.
func (t *Table) Read(coded []Coded, numbers *Numbers) error {
	coders, wanted := make([]coding.Coder, len(coded)), len(coded)
	for i, column := range coded {
		coders[i] = coding.New(t.source, t.field(column.Column), t.pool.Workers)
	}
	if numbers != nil {
		field := t.field(numbers.Column)
		if !slices.Contains([]frame.Class{frame.Float, frame.Decimal, frame.Integer, frame.Unsigned, frame.Text, frame.Binary}, field.Kind.Class) {
			return fault.In(t.Name, "column %s is of type %s and cannot hold a %s; choose another", printable.Quote(field.Name), t.Columns[numbers.Column].Type, numbers.Noun)
		}
		wanted++
	}
	readers, closeAll := t.source.Readers(t.pool.Workers)
	defer closeAll()
	tasks, scratch := t.source.Tasks(wanted), make([]numberReader, t.pool.Workers)
	err := t.pool.Try(len(tasks), func(worker, task int) (err error) {
		segment := tasks[task].Segment
		for i := tasks[task].Lo; i < tasks[task].Hi && err == nil; i++ {
			if i < len(coded) {
				err = coders[i].Add(worker, segment, t.pages(readers[worker], segment, coded[i].Column))
			} else {
				err = scratch[worker].read(t, numbers, t.source.Segments[segment].First, t.pages(readers[worker], segment, numbers.Column))
			}
		}
		return err
	})
	for i := 0; i < len(coded) && err == nil; i++ {
		coded[i].Codes, coded[i].Spellings, err = coders[i].Finish(t.pool, coded[i].WantSpellings)
		coders[i] = nil
	}
	return t.checkUnchanged(err)
}

// pages reads a flat column for as long as the context lasts.
func (t *Table) pages(reader frame.Reader, segment, column int) frame.Pages {
	next := reader.Column(segment, t.field(column).Leaf)
	return func() (*frame.Page, error) {
		if err := t.pool.Context.Err(); err != nil {
			return nil, err
		}
		return next()
	}
}

// numberReader is one worker's scratch memory.
type numberReader struct {
	floats, dictionary []float64
	text               []byte
}

var errMissing = errors.New("is missing; fill it in, or remove the row")

func (r *numberReader) read(t *Table, numbers *Numbers, first int, pages frame.Pages) error {
	field := t.field(numbers.Column)
	r.dictionary = r.dictionary[:0]
	return pages.Each(func(page *frame.Page, offset int) error {
		// The rows before the first null are read first, as one of them may be the first fault.
		present := page.Len
		if null := slices.Index(page.Def, 0); null >= 0 {
			present = null
		}
		var done int
		var err error
		if field.Kind.Class == frame.Float || field.IsInt() && field.Kind.Scale <= 22 && (field.Width() == 4 || 0 < field.Kind.Precision && field.Kind.Precision <= 15) {
			done, err = numbers.Into.SetFloats(first+offset, r.asFloats(field, page)[:present])
		} else {
			for ; done < present; done++ {
				r.text = field.AppendText(r.text[:0], page.Value(done))
				if err = numbers.Into.SetText(first+offset+done, r.text, t.source.DecimalComma); err != nil {
					break
				}
			}
		}
		if err == nil && done < page.Len {
			err = errMissing
		}
		if err != nil {
			return &fault.Error{File: t.Name, Row: first + offset + done + 1, Message: fmt.Sprintf("in column %s, the %s %v", printable.Quote(field.Name), numbers.Noun, err)}
		}
		return nil
	})
}

// asFloats converts floats, and integers or decimals short enough to be a double's shortest form.
func (r *numberReader) asFloats(field *frame.Node, page *frame.Page) []float64 {
	convert := func(floats []float64) []float64 {
		floats, divisor := large.Resize(floats, page.Values.Len()), math.Pow10(field.Kind.Scale)
		switch {
		case field.IsInt():
			for i := range floats {
				floats[i] = float64(field.Int(page.Values.At(i))) / divisor
			}
		case page.Values.Width == 8:
			frame.Doubles(floats, page.Values.Data)
		default:
			for i := range floats {
				floats[i] = frame.ShortFloat(page.Values.At(i))
			}
		}
		return floats
	}
	if !page.Dictionary {
		r.floats = convert(r.floats)
		return r.floats
	}
	if len(r.dictionary) == 0 {
		r.dictionary = convert(r.dictionary)
	}
	r.floats = large.Resize(r.floats, len(page.Index))
	for i, entry := range page.Index {
		r.floats[i] = r.dictionary[entry]
	}
	return r.floats
}
