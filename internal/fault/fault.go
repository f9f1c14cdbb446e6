// Package fault is the error for anything that the user can mend.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// Error is bad input, bad usage or failed I/O, and where it was met.
type Error struct {
	File    string // Empty if no file is at fault.
	Line    int    // From 1, or 0.
	Row     int    // Data rows from 1, or 0.
	Message string // What is wrong and how to mend it.
	Err     error  // The system's error, if there is one.
}

func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place += fmt.Sprintf(":%d", e.Line)
	}
	if place != "" {
		place += ": "
	}
	if e.Row > 0 {
		place += fmt.Sprintf("row %d: ", e.Row)
	}
	return place + e.Message
}

func (e *Error) Unwrap() error { return e.Err }

// In returns an error about a whole file, or about usage if file is empty.
func In(file, format string, arguments ...any) error { return AtLine(file, 0, format, arguments...) }

// AtLine returns an error about a line of a file.
func AtLine(file string, line int, format string, arguments ...any) error {
	return &Error{File: file, Line: line, Message: fmt.Sprintf(format, arguments...)}
}

// System wraps a failed system call, and passes nil and an *Error through.
func System(file, action string, err error) error {
	if _, done := errors.AsType[*Error](err); done || err == nil {
		return err
	}
	cause := err
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		cause = inner.Err
	} else if inner, ok := errors.AsType[*os.LinkError](err); ok {
		cause = inner.Err
	}
	mend := ""
	switch {
	case errors.Is(err, fs.ErrNotExist):
		mend = "; check the path"
	case errors.Is(err, fs.ErrPermission):
		mend = "; check the permissions"
	}
	return &Error{File: file, Message: fmt.Sprintf("cannot %s: %v%s", action, cause, mend), Err: err}
}
