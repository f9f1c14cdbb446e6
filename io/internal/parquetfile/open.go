// Package parquetfile reads and writes Parquet a page at a time, on parquet-go's footer
// types and value encodings.
//
// It stays below parquet-go's rows and columns for two reasons. The schema is written back
// as it was read, so no type can drift. And no value is boxed, which is most of the time
// that a copy through those layers takes: BenchmarkCopy compares the two.
package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/parallel"
	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/io/internal/frame"
	"github.com/mpd-solver/mpd/io/internal/input"
)

const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
	maxFooterBytes = 1 << 28
)

var protocol thrift.CompactProtocol

// HasMagic reports whether a file's first four bytes are Parquet's.
func HasMagic(head []byte) bool { return string(head) == magic || string(head) == encryptedMagic }

// chunk is where one leaf of one row group is stored.
type chunk struct {
	offset, end int64
	entries     int64
	codec       format.CompressionCodec
	witness     input.Witness
}

type rowGroup struct {
	file   *input.File
	rows   int
	chunks []chunk
}

type footer struct {
	schema   *frame.Schema
	metadata []format.KeyValue
	groups   []rowGroup
}

// Open reads the footers of files that have the same schema.
func Open(pool parallel.Pool, files []*input.File) (*frame.Source, error) {
	footers := make([]footer, len(files))
	err := pool.Try(len(files), func(_, i int) (err error) {
		footers[i], err = readFooter(files[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	source := &frame.Source{Schema: footers[0].schema, Metadata: footers[0].metadata}
	var groups []rowGroup
	for i, f := range footers {
		if mine, theirs := difference(f.schema, source.Schema); mine != theirs {
			return nil, fault.In(files[i].Name, "has %s where %s has %s; give files with one schema", mine, files[0].Name, theirs)
		}
		for _, group := range f.groups {
			source.AddSegment(group.rows, i)
		}
		groups = append(groups, f.groups...)
	}
	source.NewReader = func() frame.Reader { return &reader{schema: source.Schema, groups: groups} }
	return source, nil
}

// difference describes the first leaves in which two schemas differ, or returns equal strings.
func difference(a, b *frame.Schema) (inA, inB string) {
	describe := func(s *frame.Schema, i int) string {
		if i >= len(s.Leaves) {
			return "no more columns"
		}
		leaf, levels := s.Leaves[i], "required"
		if leaf.Def > 1 || leaf.Rep > 0 {
			levels = fmt.Sprintf("levels %d and %d", leaf.Def, leaf.Rep)
		} else if leaf.Def == 1 {
			levels = "optional"
		}
		stored := leaf.Type.V.String()
		if leaf.Type.V == format.FixedLenByteArray {
			stored += fmt.Sprintf("(%d)", leaf.Width())
		}
		return fmt.Sprintf("column %q (%v in %s, %s)", printable.Text(strings.Join(leaf.Path, ".")), leaf.Kind, stored, levels)
	}
	for i := 0; i < max(len(a.Leaves), len(b.Leaves)) && inA == inB; i++ {
		inA, inB = describe(a, i), describe(b, i)
	}
	return inA, inB
}

func damaged(file *input.File, cause error) error {
	if _, done := errors.AsType[*fault.Error](cause); done {
		return cause
	}
	return fault.In(file.Name, "damaged Parquet file: %v; write or copy it again", cause)
}

// recoverInto turns a decoder's panic on damaged bytes into an error.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}

func readFooter(file *input.File) (footer, error) {
	var handle input.Handle
	defer handle.Close()
	var tail [8]byte
	if file.Size >= 12 {
		if err := handle.Read(file, tail[:], file.Size-8); err != nil {
			return footer{}, err
		}
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(tail[4:]) == encryptedMagic:
		return footer{}, errEncrypted(file)
	case string(tail[4:]) != magic:
		return footer{}, damaged(file, errors.New("it has no footer, so it is cut short or still being written"))
	case length > file.Size-12 || length > maxFooterBytes:
		return footer{}, damaged(file, errors.New("its footer has an impossible length"))
	}
	data := make([]byte, length)
	if err := handle.Read(file, data, file.Size-8-length); err != nil {
		return footer{}, err
	}
	f, err := parseFooter(file, data)
	if err != nil {
		return footer{}, damaged(file, err)
	}
	return f, nil
}

func errEncrypted(file *input.File) error {
	return fault.In(file.Name, "is encrypted, which mpd cannot read; write it again without encryption")
}

func parseFooter(file *input.File, data []byte) (f footer, err error) {
	defer recoverInto(&err)
	var meta format.FileMetaData
	if err := thrift.NewDecoder(protocol.NewReaderFromBytes(data)).Decode(&meta); err != nil {
		return f, errors.New("its footer cannot be decoded")
	}
	if f.schema, err = frame.NewSchema(meta.Schema); err != nil {
		return f, err
	}
	f.metadata = meta.KeyValueMetadata
	var rows int64
	for _, group := range meta.RowGroups {
		if group.NumRows < 0 || group.NumRows > frame.MaxRows || len(group.Columns) != len(f.schema.Leaves) {
			return f, errors.New("a row group does not fit the schema")
		}
		chunks := make([]chunk, len(group.Columns))
		for i := range chunks {
			if err := chunks[i].locate(file, &group.Columns[i], f.schema.Leaves[i], group.NumRows); err != nil {
				return f, err
			}
		}
		if rows += group.NumRows; group.NumRows > 0 {
			f.groups = append(f.groups, rowGroup{file, int(group.NumRows), chunks})
		}
	}
	// Some writers leave the total at 0. One above the row groups' means that rows are lost.
	if meta.NumRows > rows {
		return f, fmt.Errorf("it should have %d rows and has %d", meta.NumRows, rows)
	}
	return f, nil
}

func (c *chunk) locate(file *input.File, column *format.ColumnChunk, leaf *frame.Node, rows int64) error {
	meta := &column.MetaData
	c.offset, c.entries, c.codec = meta.DataPageOffset, meta.NumValues, meta.Codec
	if at := meta.DictionaryPageOffset; at >= int64(len(magic)) && (at < c.offset || c.offset == 0) {
		c.offset = at
	}
	c.end = c.offset + meta.TotalCompressedSize
	switch {
	case column.CryptoMetadata.Value != nil:
		return errEncrypted(file)
	case column.FilePath != "":
		return fault.In(file.Name, "only describes other files; give the folder that holds them")
	case meta.Type != leaf.Type.V || !slices.Equal(meta.PathInSchema, leaf.Path) && leaf.Flat(),
		c.entries < rows, leaf.Rep == 0 && c.entries != rows,
		rows > 0 && (c.offset < 0 || c.end < c.offset || c.end > file.Size):
		return fmt.Errorf("the footer's entry for column %s is inconsistent", printable.Quote(leaf.Path[0]))
	case rows > 0 && decompressors[c.codec] == nil:
		return fault.In(file.Name, "is compressed with legacy %v, which mpd cannot read; write it again with snappy, zstd, gzip, brotli or LZ4_RAW", c.codec)
	}
	return nil
}
