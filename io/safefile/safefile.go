// Package safefile writes files that appear whole or not at all.
package safefile

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/mpd-solver/mpd/internal/fault"
)

// Batch is outputs that are written under temporary names and then put in place together.
// If its context ends first, they are removed at once, whatever the caller is busy with.
type Batch struct {
	ctx     context.Context
	inputs  []os.FileInfo
	unwatch func() bool

	mutex sync.Mutex
	files []*file
}

type file struct {
	*os.File
	name, target string
	direct       bool // A device or pipe, which cannot be replaced.
	written      int64
}

// NewBatch returns a batch that refuses to replace any of the inputs; "-" is standard input.
func NewBatch(ctx context.Context, inputs []string) *Batch {
	b := &Batch{ctx: ctx}
	for _, path := range inputs {
		info, err := os.Stat(path)
		if path == "-" {
			info, err = os.Stdin.Stat()
		}
		if err == nil && info.Mode().IsRegular() {
			b.inputs = append(b.inputs, info)
		}
	}
	b.unwatch = context.AfterFunc(ctx, b.remove)
	return b
}

// Create starts an output, and so fails early if it could not be written. A symbolic
// link is followed, and a file that is replaced passes on its permissions.
func (b *Batch) Create(path string) (io.Writer, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if err := b.ctx.Err(); err != nil {
		return nil, err
	}
	f := &file{name: path, target: resolve(path)}
	existing, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fault.System(path, "write", err)
	}
	if err := b.checkTarget(f, existing); err != nil {
		return nil, err
	}
	if f.direct = existing != nil && !existing.Mode().IsRegular(); f.direct {
		f.File, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		f.File, err = createBeside(f.target, existing)
	}
	if err != nil {
		return nil, fault.System(path, "write", err)
	}
	b.files = append(b.files, f)
	return f, nil
}

func (b *Batch) checkTarget(f *file, existing os.FileInfo) error {
	for _, input := range b.inputs {
		if existing != nil && os.SameFile(input, existing) {
			return fault.In(f.name, "is also an input, and mpd never overwrites its input; choose another name")
		}
	}
	for _, other := range b.files {
		if other.target == f.target {
			return fault.In(f.name, "is named for two outputs; give each its own file")
		}
	}
	if existing != nil && existing.IsDir() {
		return fault.In(f.name, "is a folder; name a file")
	}
	return nil
}

// resolve follows links as far as they lead, even to a file that does not exist yet.
func resolve(path string) string {
	for range 40 {
		if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(folder, filepath.Base(path))
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = filepath.Join(filepath.Dir(path), next)
		}
		path = next
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func createBeside(target string, existing os.FileInfo) (*os.File, error) {
	mode := os.FileMode(0o666)
	if existing != nil {
		// Renaming would get past a file's own write protection.
		probe, err := os.OpenFile(target, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		probe.Close()
		mode = existing.Mode().Perm()
	}
	created, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".mpd-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && existing != nil {
		_ = created.Chmod(mode) // Undoes the umask; some file systems have no permissions.
	}
	return created, err
}

func (f *file) Write(data []byte) (int, error) {
	n, err := f.File.Write(data)
	startWriteback(f.File, f.written, int64(n))
	f.written += int64(n)
	return n, fault.System(f.name, "write", err)
}

// Commit makes every output durable, and only then renames each into place.
func (b *Batch) Commit() error {
	for _, f := range b.snapshot() {
		var err error
		if !f.direct {
			err = f.Sync()
		}
		if err = errors.Join(err, f.Close()); err != nil && b.ctx.Err() == nil {
			return fault.System(f.name, "write", err)
		}
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if err := b.ctx.Err(); err != nil {
		return err
	}
	for ; len(b.files) > 0; b.files = b.files[1:] {
		if f := b.files[0]; !f.direct {
			if err := os.Rename(f.Name(), f.target); err != nil {
				return fault.System(f.name, "write", err)
			}
			syncFolder(filepath.Dir(f.target))
		}
	}
	return nil
}

func (b *Batch) snapshot() []*file {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.files
}

func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync() // Not every system can; the file itself is durable already.
		folder.Close()
	}
}

// Discard removes the outputs that were not committed.
func (b *Batch) Discard() {
	b.unwatch()
	b.remove()
}

func (b *Batch) remove() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, f := range b.files {
		// Closing waits for a write in progress, so it comes first only where it must, on Windows.
		failed := !f.direct && os.Remove(f.Name()) != nil
		if f.Close(); failed {
			_ = os.Remove(f.Name()) // Nothing more can be done about a hidden temporary file.
		}
	}
	b.files = nil
}
