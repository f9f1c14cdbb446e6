//go:build !linux

package large

func adviseHugePages([]byte) {}

// Memory is the machine's bytes of memory and swap, or 0 if that is unknown.
func Memory() uint64 { return 0 }
