package table

import (
	"encoding/binary"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mpd-solver/mpd/internal/fault"
	"github.com/mpd-solver/mpd/internal/printable"
	"github.com/mpd-solver/mpd/io/internal/frame"
)

const hiveNull = "__HIVE_DEFAULT_PARTITION__"

// listParts returns a table's files in name order, and the folder that they were found
// under, which is empty for a single file.
func listParts(path string) (paths []string, root string, err error) {
	pattern := "**"
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		root = path
	case err != nil && strings.ContainsAny(path, "*?[{"):
		root, pattern = doublestar.SplitPattern(filepath.ToSlash(path))
		pattern = "{" + pattern + "," + pattern + "/**}"
	default:
		return []string{path}, "", nil
	}
	err = doublestar.GlobWalk(os.DirFS(root), pattern, func(match string, _ fs.DirEntry) error {
		if !slices.ContainsFunc(strings.Split(match, "/"), isBookkeeping) {
			paths = append(paths, filepath.Join(root, match))
		}
		return nil
	}, doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors())
	if err != nil {
		return nil, "", fault.System(path, "list its files", err)
	}
	if len(paths) == 0 {
		return nil, "", fault.In(path, "has no data file; check the path (names that start with _ or . are passed over)")
	}
	slices.Sort(paths)
	return slices.Compact(paths), root, nil
}

func isBookkeeping(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

func partitionOf(root, path string) (keys, values []string) {
	relative, _ := filepath.Rel(root, filepath.Dir(path)) // The path was made by joining to root.
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	for folder := range strings.SplitSeq(filepath.ToSlash(relative), "/") {
		if key, value, found := strings.Cut(folder, "="); found && key != "" {
			keys, values = append(keys, unescape(key)), append(values, unescape(value))
		}
	}
	return keys, values
}

// withPartitionKeys adds a column for each key=value folder, unless the files hold it already.
func withPartitionKeys(source *frame.Source, root string, paths []string) (*frame.Source, error) {
	keys, _ := partitionOf(root, paths[0])
	texts := make([][]string, len(keys))
	for _, path := range paths {
		own, values := partitionOf(root, path)
		if !slices.Equal(own, keys) {
			return nil, fault.In(path, "has partition keys [%s], but %s has [%s]; give files of one layout", printable.List(own), paths[0], printable.List(keys))
		}
		for i, value := range values {
			texts[i] = append(texts[i], value)
		}
	}
	var columns []frame.Computed
	for i, key := range keys {
		if !slices.Contains(source.Schema.Names(), key) {
			columns = append(columns, partitionColumn(key, texts[i], source.Typeless))
		}
	}
	with, err := source.With(columns)
	if err != nil {
		return nil, fault.In(root, "%v", err)
	}
	return with, nil
}

// partitionColumn is of integers if that loses nothing, as it would of 007.
func partitionColumn(key string, byFile []string, alwaysText bool) frame.Computed {
	texts, integers, physical := make([][]byte, len(byFile)), make([][]byte, len(byFile)), format.Int64
	for file, text := range byFile {
		if text == hiveNull {
			continue
		}
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil || strconv.FormatInt(n, 10) != text {
			alwaysText = true
		}
		texts[file], integers[file] = append([]byte{}, text...), binary.LittleEndian.AppendUint64(nil, uint64(n))
	}
	values := integers
	if alwaysText {
		values, physical = texts, format.ByteArray
	}
	return frame.Computed{Element: frame.Element(key, physical), Value: func(_ []byte, segment frame.Segment, _ int) []byte { return values[segment.File] }}
}
