package mtp3

import (
	"strconv"

	"github.com/siete-probe/siete/firmware/field"
)

// Fields holds the fields of the label.
var Fields = field.NewSet()

var services = field.Names("network management|network test|special test|SCCP|TUP|ISUP|DUP call|DUP facility|MTP test|B-ISUP|satellite ISUP|12=AAL2|BICC|gateway control")

// ServiceName returns the name of a service indicator.
func ServiceName(service uint8) string {
	if name, ok := services[uint64(service)]; ok {
		return name
	}
	return "user part " + strconv.Itoa(int(service))
}

var (
	fieldProtocol = Fields.Protocol("mtp3", "Message transfer part, level 3")
	fieldNetwork  = Fields.Hex("mtp3.network_indicator", "Network", 1, 0xc0, field.Names("international|international, spare|national|national, reserved"))
	fieldSpare    = Fields.Hex("mtp3.spare", "Spare", 1, 0x30, nil)
	fieldPriority = Fields.Dec("mtp3.priority", "Priority", 0x30, nil)
	fieldService  = Fields.Hex("mtp3.service_indicator", "Service", 1, 0x0f, services)
	fieldSLS      = Fields.Dec("mtp3.sls", "Signalling link selection", 0, nil)
	pointFields   = [2]pointCodeFields{newPointCode("dpc", "Destination"), newPointCode("opc", "Originating")}
)

type pointCodeFields struct {
	number, ansi, chinese *field.Field
	parts                 [3]*field.Field
}

func newPointCode(name, title string) pointCodeFields {
	return pointCodeFields{
		Fields.Dec("mtp3."+name, title+" point code", 0, nil),
		Fields.Text("mtp3.ansi_"+name, title+" point code (ANSI)"), Fields.Text("mtp3.chinese_"+name, title+" point code (Chinese)"),
		[3]*field.Field{
			Fields.Dec("mtp3."+name+".member", title+" member", 0, nil), Fields.Dec("mtp3."+name+".cluster", title+" cluster", 0, nil),
			Fields.Dec("mtp3."+name+".network", title+" network", 0, nil),
		},
	}
}

// Report gives the label's fields, for an MSU that starts at offset.
func (l *Label) Report(to *field.Collector, offset int, v Variant) {
	out := field.To(to)
	if !out.Wants(Fields) || v > Japanese {
		return
	}
	out.Open(fieldProtocol, offset, v.HeaderLen())
	sio, middle := l.Network<<6|l.Priority<<4|l.Service, fieldSpare
	if v == ANSI {
		middle = fieldPriority
	}
	if out.Has(fieldNetwork) || out.Has(middle) || out.Has(fieldService) {
		out.Octet(fieldNetwork, offset, sio)
		out.Octet(middle, offset, sio)
		out.Octet(fieldService, offset, sio)
	}
	size := v.PointCodeBits()
	for i, pc := range [2]uint32{l.DPC, l.OPC} {
		at := offset + 1 + i*size/8
		reportBits(out, pointFields[i].number, at, i*size%8, size, uint64(pc))
		if size == 24 {
			pointFields[i].reportLong(out.Unseen(), at, pc, v)
		}
	}
	slsBits := 4
	if v == ANSI {
		slsBits = 8
	}
	reportBits(out, fieldSLS, offset+v.HeaderLen()-1, 2*size%8, slsBits, uint64(l.SLS))
	out.Close()
}

// reportBits reports a number of some bits, which starts at a bit of an octet. M3UA's
// may be larger than the label's, and is then given whole.
func reportBits(out field.Out, f *field.Field, at, shift, size int, n uint64) {
	if !out.Has(f) {
		return
	}
	mask := uint64(1<<size - 1)
	if n > mask {
		mask, shift = 0, 0
	}
	out.Masked(f, at, (shift+size+7)/8, n<<shift, mask<<shift)
}

func (f *pointCodeFields) reportLong(out field.Out, at int, pc uint32, v Variant) {
	for i, part := range f.parts {
		out.Octet(part, at+i, byte(pc>>(8*i)))
	}
	text := f.ansi
	if v == Chinese {
		text = f.chinese
	}
	if out.Has(text) {
		// Wireshark gives all three notations, so that a filter can use any.
		out.Text(text, at, 3, v.AppendDashed(out.Scratch(), pc))
		out.Text(text, at, 3, strconv.AppendUint(out.Scratch(), uint64(pc), 10))
		out.Text(text, at, 3, strconv.AppendUint(append(out.Scratch(), "0x"...), uint64(pc), 16))
	}
}
