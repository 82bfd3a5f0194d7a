package ring_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/siete-probe/siete/firmware/ring"
)

// The writer and the reader are usually two processes. A record that was read but
// not released is read again after a restart.
func Example() {
	dir, err := os.MkdirTemp("", "ring")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	open := func(role ring.Role) *ring.Ring {
		r, err := ring.Open(filepath.Join(dir, "ring"), role, 1<<20)
		if err != nil {
			log.Fatal(err)
		}
		return r
	}
	next := func(r *ring.Ring) string {
		record, err := r.Next()
		if err != nil {
			log.Fatal(err)
		}
		return string(record)
	}

	writer := open(ring.Writer)
	defer writer.Close()
	for _, text := range []string{"one", "two"} {
		if !writer.Write([]byte("record "), []byte(text)) {
			fmt.Println("the ring is full")
		}
	}

	reader := open(ring.Reader)
	fmt.Println(next(reader))
	reader.Release(reader.Position())
	fmt.Println(next(reader))
	reader.Close()

	reader = open(ring.Reader)
	defer reader.Close()
	fmt.Println("after a restart:", next(reader))
	// Output:
	// record one
	// record two
	// after a restart: record two
}
