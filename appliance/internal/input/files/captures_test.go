package files

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/testdata/testenv"
	"github.com/siete-probe/siete/testdata/testline"
)

type result struct {
	messages []*event.Event
	losses   int
	warnings []string
	err      error
}

func (r result) bodies() (bodies []string) {
	for _, e := range r.messages {
		bodies = append(bodies, fmt.Sprintf("%x", e.Message.Body))
	}
	return bodies
}

func readAll(content []byte, paths ...string) (r result) {
	if paths == nil {
		paths = []string{"-"}
	}
	files := Open(paths, Options{Stdin: bytes.NewReader(content), Warn: func(text string) { r.warnings = append(r.warnings, text) }})
	defer files.Close()
	r.err = event.Each(files, func(e *event.Event) error {
		switch e.Kind {
		case event.KindMessage:
			r.messages = append(r.messages, e.Clone())
		case event.KindLoss:
			r.losses++
		}
		return nil
	})
	return r
}

func pcap(t testing.TB, linkType layers.LinkType, frames ...[]byte) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	require.NoError(t, w.WriteFileHeader(65535, linkType))
	for i, frame := range frames {
		require.NoError(t, w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(int64(1e9+i), 0), CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	return file.Bytes()
}

func msu(cic byte) []byte { return []byte{0x85, 2, 0x40, 0, 0, cic, 0, 0x10, 0} }

func hexOf(cics ...byte) (bodies []string) {
	for _, cic := range cics {
		bodies = append(bodies, fmt.Sprintf("%x", msu(cic)))
	}
	return bodies
}

func TestCountsOfRealCaptures(t *testing.T) {
	for name, want := range map[string][2]int{ // messages (-1: not known from elsewhere), and IAMs among them
		"isup_load_generator.pcap": {5265, 1149}, "pcr1.pcap": {-1, 2}, "m3ua_isup.cap": {-1, 94}, "isup.cap": {6, 1}, "22-249.pcap": {59, 0},
	} {
		r := readAll(nil, testenv.Shared(t, "captures/"+name))
		require.NoError(t, r.err)
		iams := 0
		for _, e := range r.messages {
			if b := e.Message.Body; b[0]&0xf == 5 && b[7] == 1 {
				iams++
			}
		}
		require.Equal(t, want[1], iams, name)
		if want[0] >= 0 {
			require.Len(t, r.messages, want[0], name)
		}
	}
}

func TestCyclicRetransmissionIsFoldedWhenDirectionsAreMixed(t *testing.T) {
	frames := [][]byte{{0xff, 0xff, 0}} // a fill-in unit: the link is idle at first
	for fsn := range byte(3) {
		// Both ends use the same numbers, and go through all they have sent again and again.
		for range 4 {
			for old := range fsn + 1 {
				frames = append(frames, append([]byte{0xff, 0x80 | old, 9}, msu(old)...))
				frames = append(frames, append([]byte{0xff, 0x80 | old, 9}, msu(10+old)...))
			}
		}
	}
	r := readAll(pcap(t, layers.LinkTypeMTP2, frames...))
	require.NoError(t, r.err)
	require.Equal(t, hexOf(0, 10, 1, 11, 2, 12), r.bodies())
}

func TestConvertedUnitsWithOneFSNAndAWrongLengthAreAllKept(t *testing.T) {
	var frames [][]byte
	for cic := range byte(4) {
		frames = append(frames, append([]byte{0, 0, 63}, msu(cic)...))
	}
	r := readAll(pcap(t, layers.LinkTypeMTP2, frames...))
	require.NoError(t, r.err)
	require.Equal(t, hexOf(0, 1, 2, 3), r.bodies())
}

func TestFCSAndAnnexAAreToldForEachInterface(t *testing.T) {
	for _, header := range [][]byte{{0x81, 0x80, 9}, {1, 0x80, 0, 0x80, 9, 0}} {
		for _, linkType := range []layers.LinkType{139, 140} {
			for _, withFCS := range []bool{false, true} {
				var frames [][]byte
				for cic := range byte(5) {
					unit := slices.Concat(header, msu(cic))
					unit[len(header)/3] += cic
					if withFCS {
						unit = binary.LittleEndian.AppendUint16(unit, hdlc.FCS(unit)^uint16(cic/4))
					}
					frames = append(frames, slices.Concat(map[layers.LinkType][]byte{139: {1, 2, 0, 7}}[linkType], unit))
				}
				r := readAll(pcap(t, linkType, frames...))
				require.Equal(t, hexOf(0, 1, 2, 3, 4)[:5-r.losses], r.bodies())
				require.Equal(t, withFCS, r.losses == 1, "a wrong FCS is a loss")
			}
		}
	}
}

func adapted(class byte, tag uint16, value []byte) []byte {
	b := be.AppendUint16(be.AppendUint16([]byte{1, 0, class, 1, 0, 0, 0, byte(12 + len(value))}, tag), uint16(4+len(value)))
	return append(b, value...)
}

func chunk(flags, tsn byte, data []byte) []byte {
	b := append([]byte{0, flags, 0, byte(16 + len(data)), 0, 0, 0, tsn, 0, 0, 0, 0, 0, 0, 0, 0}, data...)
	return append(b, []byte{0xde, 0xad, 0xbe}[:-len(b)&3]...)
}

func ipv4(offset int, more bool, payload []byte) []byte {
	flags := byte(0)
	if more {
		flags = 0x20
	}
	return append([]byte{0x45, 0, byte((20 + len(payload)) >> 8), byte(20 + len(payload)), 0, 9, flags, byte(offset / 8), 64, 132, 0, 0, 127, 0, 0, 1, 127, 0, 0, 2}, payload...)
}

func sctp(chunks ...[]byte) []byte {
	return slices.Concat(append([][]byte{{0x0b, 0x59, 0x0b, 0x59, 0, 0, 0, 1, 0, 0, 0, 0}}, chunks...)...)
}

var be = binary.BigEndian

func sigtranFrames() (frames [][]byte) {
	m3ua := adapted(1, 0x0210, append([]byte{0, 0, 0, 1, 0, 0, 0, 2, 5, 2, 0, 0}, msu(1)[5:]...))
	m2pa := append([]byte{1, 0, 11, 1, 0, 0, 0, 26, 0, 0, 0, 0, 0, 0, 0, 0, 0}, msu(3)...)
	split := adapted(1, 0x0002, msu(4))
	last := sctp(chunk(3, 8, adapted(6, 0x0301, append([]byte{0}, msu(5)...))))
	return [][]byte{
		ipv4(0, false, sctp([]byte{3, 0, 0, 4}, chunk(3, 1, m3ua), chunk(3, 2, adapted(6, 0x0300, msu(2))))),
		ipv4(0, false, sctp(chunk(3, 1, m3ua), chunk(3, 3, m2pa), chunk(3, 4, []byte{1, 0, 11, 1, 0, 0, 0, 16, 0, 0, 0, 0, 0, 0, 0, 0}))),
		ipv4(0, false, sctp(chunk(1, 7, split[14:]), chunk(2, 5, split[:5]))),
		ipv4(0, false, sctp(chunk(0, 6, split[5:14]))),
		ipv4(24, false, last[24:]), ipv4(0, true, last[:24]),
	}
}

func TestSIGTRANUnderEveryLinkType(t *testing.T) {
	for linkType, head := range map[layers.LinkType][]byte{
		layers.LinkTypeEthernet: append(make([]byte, 12), 0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0),
		layers.LinkTypeLinuxSLL: append(make([]byte, 14), 8, 0), layers.LinkTypeLinuxSLL2: append([]byte{8, 0}, make([]byte, 18)...),
		layers.LinkTypeRaw: nil, layers.LinkTypeNull: {2, 0, 0, 0},
	} {
		frames := sigtranFrames()
		for i := range frames {
			frames[i] = slices.Concat(head, frames[i])
		}
		r := readAll(pcap(t, linkType, frames...))
		require.Equal(t, hexOf(1, 2, 3, 4, 5), r.bodies(), linkType)
		require.Empty(t, r.warnings)
	}

	var frames [][]byte
	for cic := range byte(3) { // one TSN throughout, behind an IPv6 extension header
		payload := append([]byte{132, 0, 0, 0, 0, 0, 0, 0}, sctp(chunk(3, 0, adapted(1, 2, msu(cic%2))))...)
		frames = append(frames, slices.Concat([]byte{0x60, 0, 0, 0, 0, byte(len(payload)), 60, 64}, make([]byte, 32), payload))
	}
	require.Equal(t, hexOf(0, 1, 0), readAll(pcap(t, layers.LinkTypeIPv6, frames...)).bodies())
}

func TestCompressedAndCutOffFiles(t *testing.T) {
	file := pcap(t, 141, msu(1), msu(2), msu(3))
	var gz bytes.Buffer
	packer := gzip.NewWriter(&gz)
	_, _ = packer.Write(file)
	require.NoError(t, packer.Close())
	zst, _ := zstd.NewWriter(nil)
	for _, content := range [][]byte{gz.Bytes(), zst.EncodeAll(file, nil)} {
		require.Equal(t, hexOf(1, 2, 3), readAll(content).bodies())
	}
	for cut := 1; cut < 16+len(msu(0)); cut++ {
		r := readAll(file[:len(file)-cut])
		require.NoError(t, r.err)
		require.Equal(t, hexOf(1, 2), r.bodies())
		require.Len(t, r.warnings, 1, cut)
	}
}

func TestFilesMergeByTimeAndTracesChainByNumber(t *testing.T) {
	dir := t.TempDir()
	save := func(name string, header tracefile.Header, times ...byte) {
		var file bytes.Buffer
		w, _ := tracefile.NewWriter(&file, header)
		for _, at := range times {
			require.NoError(t, w.Write(&event.Event{Kind: event.KindMessage, Time: event.Time(at), Message: event.Message{Link: &event.Link{}, Body: msu(at)}}))
		}
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), file.Bytes(), 0o600))
	}
	var want []byte
	for i := range byte(20) {
		save(fmt.Sprint("f", 19-i), tracefile.Header{}, i, 20+i)
		want = append(want, 2*i, 2*i+1)
	}
	save("b", tracefile.Header{ProbeID: "p", Sequence: 1}, 90)
	save("a", tracefile.Header{ProbeID: "p", Sequence: 2}, 80) // after the clock was stepped back
	require.NoError(t, os.WriteFile(filepath.Join(dir, "empty"), nil, 0o600))
	r := readAll(nil, dir)
	require.Equal(t, hexOf(append(want, 90, 80)...), r.bodies())
	require.ErrorContains(t, r.err, "empty: the file is empty")
}

func TestE1TracerWithRecordedLines(t *testing.T) {
	checkE1Tracer(t, testenv.Shared(t, "lines/56k.e1"), testenv.Shared(t, "lines/no-crc4.e1"))
}

func TestE1TracerWithBuiltLines(t *testing.T) {
	dir := testline.Folder(t, "56k", "no-crc4")
	checkE1Tracer(t, filepath.Join(dir, "56k.e1"), filepath.Join(dir, "no-crc4.e1"))
}

// checkE1Tracer packs two recordings into one file of the e1-tracer, and expects the same messages from it.
func checkE1Tracer(t *testing.T, a, b string) {
	var file []byte
	var lines [2][]byte
	var want [2][]string
	for i, path := range []string{a, b} {
		lines[i], _ = os.ReadFile(path)
		want[i] = readAll(nil, path).bodies()
	}
	for at := 0; at+256 <= len(lines[1]); at += 256 {
		for i, line := range lines {
			le := binary.LittleEndian
			micros := uint64(at/256*1000 + at%7*100)
			file = le.AppendUint16(le.AppendUint64(le.AppendUint64(le.AppendUint32(file, 0xe115600d), 1e9+micros/1e6), micros%1e6), 260)
			file = append(append(file, 0x81+byte(i), 0, 0, 0, 0), line[at:at+256]...)
		}
	}
	r := readAll(file)
	require.NoError(t, r.err)
	require.True(t, slices.IsSortedFunc(r.messages, func(a, b *event.Event) int { return int(a.Time - b.Time) }))
	var got [2][]string
	for i, body := range r.bodies() {
		line := r.messages[i].Message.Link.Line[0] - 'A'
		got[line] = append(got[line], body)
	}
	require.Len(t, want[0], 30)
	require.Equal(t, want, got)
}

func seeds(t testing.TB) [][]byte {
	var own bytes.Buffer
	w, _ := tracefile.NewWriter(&own, tracefile.Header{})
	require.NoError(t, w.Write(&event.Event{Kind: event.KindMessage, Message: event.Message{Link: &event.Link{}, Body: msu(1)}}))
	return [][]byte{
		pcap(t, layers.LinkTypeRaw, sigtranFrames()...), pcap(t, 139, slices.Concat([]byte{1, 2, 0, 0, 1, 1, 9}, msu(1))),
		own.Bytes(), bytes.ReplaceAll(own.Bytes(), []byte("siete:"), []byte("other:")),
		append([]byte{0x0d, 0x60, 0x15, 0xe1, 20: 36, 22: 0x81}, make([]byte, 36)...),
		[]byte("WO X TIME 031123 1841 PAGE 1\n18:41:02:9  COT   S    85 24 A3 91 F5 BF 03\n  05 01\nEND\n"),
		[]byte("0000  85 02 40 00 00 01 00 10   ..@.....\n0x85,0x02,0x40,0,0,1\n16\t850240000001001000\n"),
	}
}

func requireSound(t *testing.T, content []byte) {
	r := readAll(content)
	require.LessOrEqual(t, len(r.messages), len(content)*1100, "gzip packs no tighter")
	for _, e := range r.messages {
		require.NotNil(t, e.Message.Link)
		require.True(t, e.Message.Routing == nil || e.Message.Routing.UserPart <= len(e.Message.Body))
	}
}

func TestDamagedFilesAreSurvived(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, seed := range seeds(t) {
		for range 60 {
			content := slices.Clone(seed)
			content[r.IntN(len(content))] = byte(r.Uint32())
			requireSound(t, content[:len(content)-r.IntN(4)])
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range seeds(f) {
		f.Add(seed)
	}
	f.Fuzz(requireSound)
}
