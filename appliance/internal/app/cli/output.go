package cli

import (
	"io"
	"os"
)

// output gathers what a command prints. A file at path is made only once there is
// something to write, so that a call that fails at once leaves an older file alone.
type output struct {
	data []byte
	to   io.Writer
	path string
	file *os.File
	err  error
}

func (o *output) Write(p []byte) (int, error) {
	o.data = append(o.data, p...)
	return len(p), o.spill()
}

// spill writes what has been gathered, once that is enough. It returns the first error so far.
func (o *output) spill() error {
	if len(o.data) >= 64<<10 {
		o.flush()
	}
	return o.err
}

func (o *output) flush() {
	if o.to == nil && o.err == nil {
		o.file, o.err = os.Create(o.path)
		o.to = o.file
	}
	if o.err == nil {
		_, o.err = o.to.Write(o.data)
	}
	o.data = o.data[:0]
}

// close writes the rest, closes the file if there is one, and returns the first error.
func (o *output) close() error {
	o.flush()
	if o.file == nil {
		return o.err
	}
	closeErr := o.file.Close()
	if o.err != nil {
		return o.err
	}
	return closeErr
}

// closeAfter closes the output after some work. An error of its own goes before the work's.
func (o *output) closeAfter(workErr error) error {
	if err := o.close(); err != nil {
		return err
	}
	return workErr
}
