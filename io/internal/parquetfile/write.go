package parquetfile

import (
	"encoding/binary"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mpd-solver/mpd/internal/large"
	"github.com/mpd-solver/mpd/internal/parallel"
	"github.com/mpd-solver/mpd/io/internal/frame"
)

// encoded is consecutive column chunks, with offsets that count from the start of data.
type encoded struct {
	data   []byte
	chunks []format.ColumnChunk
}

// Write writes the rows marked in keep, or all rows if keep is nil, with a row group for
// each segment. It uses what every reader takes: snappy, version 1 pages, and plain or
// dictionary values.
func Write(pool parallel.Pool, out io.Writer, source *frame.Source, keep []bool) error {
	leaves := source.Schema.Leaves
	meta := format.FileMetaData{Version: 1, Schema: source.Schema.Elements, KeyValueMetadata: source.Metadata, CreatedBy: "mpd"}
	for range leaves {
		meta.ColumnOrders = append(meta.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
	}
	keepIn := func(task frame.Task) []bool {
		segment := source.Segments[task.Segment]
		if keep == nil {
			return slices.Repeat([]bool{true}, segment.Rows)
		}
		return keep[segment.First:][:segment.Rows]
	}
	tasks := slices.DeleteFunc(source.Tasks(len(leaves)), func(task frame.Task) bool { return keep != nil && !slices.Contains(keepIn(task), true) })
	categorical := categoricals(source)
	readers, closeAll := source.Readers(pool.Workers)
	defer closeAll()
	encoders, results := make([]encoder, pool.Workers), make([]encoded, pool.Workers)

	offset := int64(len(magic))
	if _, err := io.WriteString(out, magic); err != nil {
		return err
	}
	err := parallel.Ordered(pool, len(tasks), func(worker, i int) (*encoded, error) {
		task, result, kept := tasks[i], &results[worker], keepIn(tasks[i])
		result.data, result.chunks = result.data[:0], result.chunks[:0]
		for leaf := task.Lo; leaf < task.Hi; leaf++ {
			encoders[worker].start(leaves[leaf], kept, categorical[leaves[leaf].Path[0]], result)
			if err := encoders[worker].encode(pool.Context, readers[worker].Column(task.Segment, leaf)); err != nil {
				return nil, err
			}
		}
		return result, nil
	}, func(i int, result *encoded) error {
		if tasks[i].Lo == 0 {
			rows := int64(large.Count(keepIn(tasks[i]), true))
			meta.RowGroups, meta.NumRows = append(meta.RowGroups, format.RowGroup{NumRows: rows, FileOffset: offset, Ordinal: int16(len(meta.RowGroups))}), meta.NumRows+rows
		}
		result.place(&meta.RowGroups[len(meta.RowGroups)-1], offset)
		offset += int64(len(result.data))
		_, err := out.Write(result.data)
		return err
	})
	if err != nil {
		return err
	}
	footer, err := thrift.Marshal(&protocol, &meta)
	if err == nil {
		_, err = out.Write(append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), magic...))
	}
	return err
}

// place adds the chunks to a row group, given where their data starts in the file.
func (e *encoded) place(group *format.RowGroup, offset int64) {
	for _, column := range e.chunks {
		meta := &column.MetaData
		if meta.DataPageOffset += offset; slices.Contains(meta.Encoding, format.RLEDictionary) {
			meta.DictionaryPageOffset += offset
		}
		group.Columns = append(group.Columns, column)
		group.TotalByteSize += meta.TotalUncompressedSize
		group.TotalCompressedSize += meta.TotalCompressedSize
	}
}
