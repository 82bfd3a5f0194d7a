package pcapng

import "encoding/binary"

// Builder appends little-endian blocks to Data. Each is begun, given options, and ended.
type Builder struct {
	Data    []byte
	start   int
	options bool
}

func (b *Builder) begin(words ...uint32) {
	b.start, b.options = len(b.Data), false
	for _, word := range words {
		b.Data = binary.LittleEndian.AppendUint32(b.Data, word)
	}
}

func (b *Builder) pad() { b.Data = append(b.Data, make([]byte, -(len(b.Data)-b.start)&3)...) }

// Section begins a section of unknown length.
func (b *Builder) Section() { b.begin(Section, 0, byteOrderMagic, 1, 1<<32-1, 1<<32-1) }

// Interface begins the description of an interface whose times are in nanoseconds.
func (b *Builder) Interface(linkType int) {
	b.begin(Description, 0, uint32(linkType), 0)
	b.Option(Resolution, "\x09")
}

// Statistics begins an interface's statistics.
func (b *Builder) Statistics(index int, time int64) {
	b.begin(Statistics, 0, uint32(index), uint32(time>>32), uint32(time))
}

// Packet begins a packet made of parts, of which missing octets were not captured.
func (b *Builder) Packet(index int, time int64, missing int, parts ...[]byte) {
	length := 0
	for _, part := range parts {
		length += len(part)
	}
	b.begin(Packet, 0, uint32(index), uint32(time>>32), uint32(time), uint32(length), uint32(length+missing))
	for _, part := range parts {
		b.Data = append(b.Data, part...)
	}
	b.pad()
}

// Option adds an option, cut to the length that one can have.
func (b *Builder) Option(code uint16, value string) {
	value = value[:min(len(value), 0xfff0)]
	b.Data = append(binary.LittleEndian.AppendUint32(b.Data, uint32(code)|uint32(len(value))<<16), value...)
	b.pad()
	b.options = true
}

// End ends a block.
func (b *Builder) End() {
	if b.options {
		b.Data = append(b.Data, 0, 0, 0, 0)
	}
	length := uint32(len(b.Data) - b.start + 4)
	binary.LittleEndian.PutUint32(b.Data[b.start+4:], length)
	b.Data = binary.LittleEndian.AppendUint32(b.Data, length)
}
