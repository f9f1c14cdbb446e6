package safefile

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback lets the disk work while the rest is computed, which leaves little for the final sync.
func startWriteback(f *os.File, offset, length int64) {
	if conn, err := f.SyscallConn(); err == nil && length >= 1<<16 {
		_ = conn.Control(func(fd uintptr) { // Only a hint: Sync reports any failure.
			_ = unix.SyncFileRange(int(fd), offset, length, unix.SYNC_FILE_RANGE_WRITE)
		})
	}
}
