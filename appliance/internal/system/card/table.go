// Package card knows the layout of the appliance's SD card, which is gokrazy's:
// a FAT partition that the Pi boots from, two roots, and /perm.
package card

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// The partitions, by their numbers.
const (
	Boot  = 1
	RootA = 2
	RootB = 3
	Perm  = 4
)

// SectorSize is the unit of the partition table.
const SectorSize = 512

const mebibyte = 1 << 20 / SectorSize

// RootSize is the room for a root file system, in octets.
const RootSize = 500 << 20

// Places in the master boot record.
const (
	diskIDAt    = 440
	entriesAt   = 446
	entrySize   = 16
	signatureAt = 510
	signature   = 0xaa55
)

// Table is a master boot record.
type Table [SectorSize]byte

// NewTable lays out a card whose /perm is small, and still has to grow.
func NewTable(diskID uint32) *Table {
	const fat, linux = 0x0c, 0x83
	t := new(Table)
	binary.LittleEndian.PutUint32(t[diskIDAt:], diskID)
	binary.LittleEndian.PutUint16(t[signatureAt:], signature)
	start := uint32(4 * mebibyte)
	for i, sectors := range []uint32{100 * mebibyte, RootSize / SectorSize, RootSize / SectorSize, 512 * mebibyte} {
		entry := t.entry(i + 1)
		// The cylinder, head and sector say "see the block numbers".
		copy(entry, []byte{0, 0xfe, 0xff, 0xff, linux, 0xfe, 0xff, 0xff})
		binary.LittleEndian.PutUint32(entry[8:], start)
		binary.LittleEndian.PutUint32(entry[12:], sectors)
		start += sectors
	}
	t.entry(Boot)[0], t.entry(Boot)[4] = 0x80, fat
	return t
}

// ReadTable reads the table of a card or an image, and checks that it has this layout.
func ReadTable(disk io.ReaderAt) (*Table, error) {
	t := new(Table)
	if _, err := disk.ReadAt(t[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if binary.LittleEndian.Uint16(t[signatureAt:]) != signature {
		return nil, errors.New("it has no partition table")
	}
	end := int64(SectorSize)
	for number := Boot; number <= Perm; number++ {
		offset, size := t.Partition(number)
		if offset < end || size == 0 {
			return nil, fmt.Errorf("its partition %d is missing or out of place", number)
		}
		end = offset + size
	}
	return t, nil
}

func (t *Table) entry(number int) []byte { return t[entriesAt+(number-1)*entrySize:][:entrySize] }

// DiskID returns the number by which the kernel finds the card.
func (t *Table) DiskID() uint32 { return binary.LittleEndian.Uint32(t[diskIDAt:]) }

// Partition returns the place of a partition, in octets.
func (t *Table) Partition(number int) (offset, size int64) {
	entry := t.entry(number)
	return int64(binary.LittleEndian.Uint32(entry[8:])) * SectorSize, int64(binary.LittleEndian.Uint32(entry[12:])) * SectorSize
}

// fill stretches /perm to the last whole mebibyte of a disk, and reports whether
// that changed the table. It never shrinks anything.
func (t *Table) fill(diskSize int64) bool {
	offset, size := t.Partition(Perm)
	end := min(diskSize/SectorSize, math.MaxUint32) / mebibyte * mebibyte * SectorSize
	if end <= offset+size {
		return false
	}
	binary.LittleEndian.PutUint32(t.entry(Perm)[12:], uint32((end-offset)/SectorSize))
	return true
}

// Root finds the file system in root A of an image.
func Root(image io.ReaderAt) (*io.SectionReader, error) {
	t, err := ReadTable(image)
	if err != nil {
		return nil, err
	}
	offset, room := t.Partition(RootA)
	var super struct {
		Magic [4]byte
		_     [36]byte
		Used  uint64
	}
	err = binary.Read(io.NewSectionReader(image, offset, room), binary.LittleEndian, &super)
	if err != nil || string(super.Magic[:]) != "hsqs" || super.Used == 0 {
		return nil, errors.New("its partition 2 holds no root file system")
	}
	const block = 4096 // the kernel reads whole blocks
	size := (int64(min(super.Used, RootSize+1)) + block - 1) / block * block
	if size > min(room, RootSize) {
		return nil, errors.New("its root file system is larger than a root partition")
	}
	if n, _ := image.ReadAt(make([]byte, 1), offset+size-1); n == 0 {
		return nil, errors.New("it is cut short")
	}
	return io.NewSectionReader(image, offset, size), nil
}
