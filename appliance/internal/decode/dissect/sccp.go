package dissect

import (
	"cmp"
	"slices"

	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/camel"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/gsmmap"
	"github.com/siete-probe/siete/firmware/inap"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
)

var (
	sccpDataFields     = field.NewSet()
	fieldSCCPSegments  = sccpDataFields.Dec("sccp.msg.fragment.count", "Segments joined", 0, nil)
	fieldSCCPJoined    = sccpDataFields.Dec("sccp.msg.reassembled.length", "Octets of joined data", 0, nil)
	fieldSCCPTruncated = sccpDataFields.Flag("siete.sccp.truncated", "Returned data is cut short", 0, nil)

	sccpVariants = [...]sccp.Variant{mtp3.ITU: sccp.ITU, mtp3.ANSI: sccp.ANSI, mtp3.Chinese: sccp.China, mtp3.Japanese: sccp.Japan}

	sccpAndAbove = []*field.Set{
		sccp.Fields, sccpDataFields, tcap.Fields, tcap.NumberFields, ansi41.Fields, gsmmap.Fields, camel.Fields, inap.Fields,
	}
)

func upperSets() []*field.Set { return sccpAndAbove }

// Upper is the typed view of SCCP and all above it. A layer that the message lacks is nil.
type Upper struct {
	SCCP *SCCP
	SCMG *sccp.Management
	TCAP *TCAP
}

func (u *Upper) reset() { *u = Upper{} }

// SCCP is the typed view of an SCCP message.
type SCCP struct {
	sccp.Message
	// Outcome tells what became of the data, and UserData is what went on to the user.
	Outcome  sccp.Outcome
	UserData []byte
	// Truncated marks a returned message that holds only a part of what was sent.
	Truncated bool
}

// upper is what a Decoder keeps for SCCP and all above it.
type upper struct {
	sccp       SCCP
	management sccp.Management
	tcap       TCAP
	segments   sccp.Reassembler
	dialogues  tcap.Matcher
	// wanted says that something of these layers is asked for, once asked is set.
	asked, wanted bool
}

// decodeSCCP decodes a user part that lies at offset, and sets p.Upper and p.Err.
func (d *Decoder) decodeSCCP(p *Packet, b []byte, offset int) {
	u, to := &d.upper, d.options.Fields
	v, out, network := &u.sccp, field.To(to), sccpVariants[p.Variant]
	if !u.asked {
		u.asked, u.wanted = true, d.options.Upper || out.Has(fieldMalformed) || slices.ContainsFunc(sccpAndAbove, out.Wants)
	}
	// SCCP itself is always parsed, for label detection goes by its faults.
	if p.Err = v.Parse(b, network); !u.wanted || len(b) == 0 {
		return
	}
	p.SCCP, v.Outcome, v.UserData, v.Truncated = v, sccp.Whole, nil, false
	v.Report(to, b, offset, network)
	if p.Err != nil {
		out.Broken(p.Err.Error(), offset+v.End, len(b)-v.End)
	} else if v.End < len(b) {
		out.Broken("octets behind the last parameter", offset+v.End, len(b)-v.End)
	}
	if v.Data == nil {
		return
	}
	if at, whole := u.join(p, out, offset+v.DataOffset); whole {
		u.decodeUser(p, to, at)
	}
	if v.Truncated {
		out.Uint(fieldSCCPTruncated, 0, 0, 1)
	}
}

// join sets the user data if it is all there, and returns the offset that it then has.
func (u *upper) join(p *Packet, out field.Out, offset int) (_ int, whole bool) {
	v, segments := &u.sccp, 1
	segmented := v.More || v.Segment.Present && (!v.Segment.First || v.Segment.Remaining > 0)
	switch {
	case segmented && (p.Message.Repeat || p.Err != nil):
		v.Outcome = sccp.Orphan
	case p.Message.Repeat:
		v.UserData = v.Data
	default:
		v.UserData, segments, v.Outcome = u.segments.Add(&v.Message, p.Label.OPC, p.Label.DPC, p.Time.UTC())
	}
	switch v.Outcome {
	case sccp.Whole:
		return offset, true
	case sccp.Reassembled:
		out.Line("Segment", "the last", offset, len(v.Data))
		out.Uint(fieldSCCPSegments, offset, 0, uint64(segments))
		out.Uint(fieldSCCPJoined, offset, 0, uint64(len(v.UserData)))
		out.Reassembled(v.UserData)
		return 0, true
	case sccp.Pending:
		out.Line("Segment", "kept until the rest comes", offset, len(v.Data))
	case sccp.Orphan:
		out.Broken("a segment that cannot be joined to those before it", offset, len(v.Data))
	}
	// Of segmented data, as a rule only one segment comes back.
	v.Truncated = v.Type.Returned()
	return 0, false
}

func (u *upper) decodeUser(p *Packet, to *field.Collector, offset int) {
	v, network := &u.sccp, sccpVariants[p.Variant]
	data, read := v.UserData, 0
	var err error
	switch {
	case len(data) == 0:
	case v.Type.Connectionless() && tcap.Type(data[0]).Known():
		read, err = u.decodeTCAP(p, to, offset)
	case v.Type.Connectionless() && (v.Called.SSN == sccp.ManagementSSN || v.Type.Returned() && v.Calling.SSN == sccp.ManagementSSN):
		read, err = u.management.Parse(data, network)
		p.SCMG = &u.management
		u.management.Report(to, offset, read, network)
	default:
		field.To(to).Broken("the user is neither TCAP nor SCCP management", offset, len(data))
		reportAccessIMSI(field.To(to), span{data, offset})
		return
	}
	if p.Err = cmp.Or(p.Err, err); err != nil {
		field.To(to).Broken(err.Error(), offset+read, len(data)-read)
	} else if read < len(data) {
		field.To(to).Broken("octets behind the user's message", offset+read, len(data)-read)
	}
}

// upperTrial is what label detection keeps for SCCP.
type upperTrial struct{ message sccp.Message }

// fit scores a user part under a variant: 0 if it does not parse, exact or more if it
// parses to its end, and more for each sign of that very variant.
func (t *upperTrial) fit(b []byte, v mtp3.Variant) int {
	m, network := &t.message, sccpVariants[v]
	if m.Parse(b, network) != nil {
		return 0
	}
	if m.End < len(b) {
		return 1
	}
	score := exact
	for _, p := range m.Parameters {
		if p.Code == sccp.CalledAddress || p.Code == sccp.CallingAddress {
			score += addressFit(p.Value, network)
		}
	}
	return score
}

// addressFit scores an address that parses by how well its octets are explained.
func addressFit(b []byte, network sccp.Variant) int {
	var a sccp.Address
	read, _ := a.Parse(b, network)
	coding, title := a.Layout(network)
	switch {
	case a.TitleIndicator == 0 && read < len(b), a.TitleIndicator != 0 && title == sccp.TitleLayout{}:
		return 0
	case title.NumberingPlan && title.NatureOfAddress && (b[read-2]&0xf > 2 || a.NatureOfAddress > 8):
		return 0 // a point code of another size has shifted the title
	case coding == sccp.ANSI:
		return 3
	case network == sccp.ANSI:
		return 0 // it happens, but is far likelier elsewhere
	}
	return 1
}
