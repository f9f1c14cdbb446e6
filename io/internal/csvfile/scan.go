// Package csvfile reads and writes delimited text.
//
// It does not use encoding/csv, which rewrites line ends inside cells, cannot take padding
// around quotes, and allocates for every row.
package csvfile

import (
	"bytes"
	"errors"
)

var (
	errIncomplete = errors.New("the record goes on past the block")
	errOpenQuote  = errors.New(`a quote opens here and never closes as it should; close it, and write a quote inside a cell as ""`)
)

type dialect struct {
	delimiter, newline byte
}

// cell is a range of a block. It excludes its quotes, but still has inner quotes doubled.
type cell struct {
	start, end uint32
	quoted     bool
}

type scanner struct {
	dialect
	data  []byte
	final bool // The file ends where data does.
	at    int
	cells []cell // Of the last record.
}

// next scans one record. After an error, at is where the record starts.
func (s *scanner) next() error {
	s.cells = s.cells[:0]
	data, delimiter, newline := s.data, s.delimiter, s.newline
	for at := s.at; ; at++ {
		start, quoted := at, false
		if at < len(data) && (data[at] == '"' || data[at] == ' ') {
			end, err := s.scanQuoted(at)
			if err != nil {
				return err
			}
			at, quoted = max(at, end), end > 0
		}
		if !quoted {
			for at < len(data) && data[at] != delimiter && data[at] != newline {
				at++
			}
			s.cells = append(s.cells, cell{start: uint32(start), end: uint32(at)})
		}
		if at < len(data) && data[at] == delimiter {
			continue
		}
		if at == len(data) && !s.final {
			return errIncomplete
		}
		for last := &s.cells[len(s.cells)-1]; !quoted && last.end > last.start && data[last.end-1] == '\r'; {
			last.end--
		}
		s.at = min(at+1, len(data))
		return nil
	}
}

// scanQuoted adds the quoted cell at start and returns where its padding ends, or 0 if
// the cell is not quoted. A cell such as `"The" end` is plain text that has quotes in it.
func (s *scanner) scanQuoted(start int) (end int, err error) {
	data := s.data
	for start < len(data) && data[start] == ' ' && s.delimiter != ' ' {
		start++
	}
	if start == len(data) || data[start] != '"' {
		return 0, nil
	}
	closing := start + 1
	for {
		found := bytes.IndexByte(data[closing:], '"')
		if found < 0 && s.final {
			return 0, errOpenQuote
		} else if found < 0 {
			return 0, errIncomplete
		}
		if closing += found; closing+1 == len(data) || data[closing+1] != '"' {
			break
		}
		closing += 2
	}
	for end = closing + 1; end < len(data) && data[end] != s.delimiter && data[end] != s.newline; end++ {
		if data[end] == ' ' || data[end] == '\r' {
			continue
		}
		if bytes.IndexByte(data[start:closing], s.newline) >= 0 {
			return 0, errOpenQuote
		}
		return 0, nil
	}
	s.cells = append(s.cells, cell{uint32(start + 1), uint32(closing), true})
	return end, nil
}

// unquote undoubles a cell's quotes in place, and so must be called at most once for it.
func (s *scanner) unquote(c cell) cell {
	if text := s.data[c.start:c.end]; c.quoted && bytes.IndexByte(text, '"') >= 0 {
		c.end = c.start + uint32(copy(text, bytes.ReplaceAll(text, []byte(`""`), []byte(`"`))))
	}
	return c
}

// blank reports whether a record has nothing but delimiters, padding and an end-of-file mark.
func (d dialect) blank(record []byte) bool {
	for _, b := range record {
		if b != d.delimiter && b != ' ' && b != '\t' && b != '\r' && b != '\n' && b != 0x1A {
			return false
		}
	}
	return true
}

// countRows moves past the whole records in the block, and counts those that are not blank.
func (s *scanner) countRows() (rows, blanks int, err error) {
	plain := bytes.IndexByte(s.data, '"') < 0
	for s.at < len(s.data) {
		start, length := s.at, -1
		if plain {
			length = bytes.IndexByte(s.data[start:], s.newline)
		}
		if length >= 0 {
			s.at += length + 1
		} else if err := s.next(); errors.Is(err, errIncomplete) {
			break
		} else if err != nil {
			return 0, 0, err
		}
		if record := s.data[start:s.at]; !s.blank(record) {
			rows++
		} else if bytes.IndexByte(record, s.delimiter) >= 0 {
			blanks++
		}
	}
	return rows, blanks, nil
}
