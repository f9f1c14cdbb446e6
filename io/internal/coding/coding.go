// Package coding turns a flat column into dense integers. Null is 0, equal values get
// equal codes as in GROUP BY, and codes rise with the values, so they owe nothing to the
// order of the rows. Text is ordered by length first, which orders counting numbers the
// same way whether they are stored as text or as integers.
package coding

import (
	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/internal/parallel"
	"github.com/mpd-solver/mpd/io/internal/frame"
)

// Coder codes one column. Add may run on different segments at once, one for each worker.
type Coder interface {
	Add(worker, segment int, pages frame.Pages) error
	// Finish returns the codes. If asked for spellings, and two values differ only in letter
	// case, it also returns for each code a number that such values share.
	Finish(pool parallel.Pool, spellings bool) (codes []uint32, folded []uint64, err error)
}

// New returns a coder for a leaf of the source.
func New(source *frame.Source, leaf *frame.Node, workers int) Coder {
	codes := large.Make[uint32](source.Rows())
	if leaf.IsInt() || leaf.Kind.Class == frame.Float || leaf.Kind.Class == frame.Boolean {
		return &numberCoder{
			source: source, leaf: leaf, codes: codes,
			segments: make([]numberSegment, len(source.Segments)), scratch: make([][]uint64, workers),
		}
	}
	return &textCoder{
		source: source, leaf: leaf, decimal: leaf.Kind.Class == frame.Decimal, codes: codes,
		tableOf: make([]*textTable, len(source.Segments)), workers: make([]textWorker, workers),
	}
}
