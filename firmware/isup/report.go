package isup

import "github.com/siete-probe/siete/firmware/field"

var (
	fieldProtocol = [2]*field.Field{Fields.Protocol("isup", "ISDN user part"), Fields.Protocol("bicc", "Bearer independent call control")}
	fieldCIC      = Fields.Dec("isup.cic", "Circuit identification code", 0, nil)
	fieldCallCode = Fields.Dec("bicc.cic", "Call instance code", 0, nil)
	fieldType     = Fields.Dec("isup.message_type", "Message type", 0, typeNames())
	fieldCode     = Fields.Dec("isup.parameter_type", "Parameter", 0, nil)
	fieldLength   = Fields.Dec("isup.parameter_length", "Length", 0, nil)
	fieldUnknown  = Fields.Bytes("isup.parameter_value", "Octets")
	fieldPointer  = Fields.Dec("isup.mandatory_variable_parameter_pointer", "Pointer to a variable parameter", 0, nil)
	fieldOptional = Fields.Dec("isup.optional_parameter_part_pointer", "Pointer to the optional part", 0, nil)
)

// Report gives the fields of a message that Parse read from b, with the error that
// it returned. b lies at offset.
func (m *Message) Report(to *field.Collector, b []byte, offset int, v Variant, fault error) {
	out := field.To(to)
	if !out.Wants(Fields) || v > BICC {
		return
	}
	out.Open(fieldProtocol[v/BICC], offset, len(b))
	if m.End > 0 {
		m.reportHead(out, b, offset, v)
	}
	pointed := false
	for i := range m.Parameters {
		p := &m.Parameters[i]
		if p.Part != Fixed && !pointed {
			m.reportPointers(out, b, offset, v)
			pointed = true
		}
		p.report(out, offset, v)
	}
	if !pointed {
		m.reportPointers(out, b, offset, v)
	}
	if fault != nil {
		out.Broken(fault.Error(), offset+m.End, len(b)-m.End)
	}
	out.Close()
}

func (m *Message) reportHead(out field.Out, b []byte, offset int, v Variant) {
	if v == BICC {
		out.Uint(fieldCallCode, offset, 4, uint64(m.CIC))
	} else {
		out.Masked(fieldCIC, offset, 2, uint64(m.CIC), [...]uint64{ITU: 0xfff, ANSI: 0x3fff}[v])
	}
	at := v.cicLen()
	out.Octet(fieldType, offset+at, b[at])
	if m.Type == PAM && at+1 < len(b) {
		out.Octet(fieldType, offset+at+1, b[at+1])
	}
}

func (m *Message) reportPointers(out field.Out, b []byte, offset int, v Variant) {
	if !out.Has(fieldPointer) && !out.Has(fieldOptional) {
		return
	}
	kind := m.Type
	if kind == PAM && m.pointers > 0 {
		kind = Type(b[v.cicLen()+1])
	}
	for i := range m.pointers {
		f := fieldOptional
		if i < len(kind.format(v).variable) {
			f = fieldPointer
		}
		out.Octet(f, offset+m.pointersAt+i, b[m.pointersAt+i])
	}
}

func (p *Parameter) report(out field.Out, offset int, v Variant) {
	at, known := offset+p.Offset, &parameters[p.Code]
	head := int(p.Part)
	if p.Code == EndOfOptional {
		head = 1
	}
	if out.Tree() {
		out.Group(p.Code.String(), at-head, head+len(p.Value))
	}
	switch {
	case !out.Has(fieldCode):
	case p.Part == Optional:
		out.Octet(fieldCode, at-head, byte(p.Code))
	default:
		out.Unseen().Uint(fieldCode, at, 0, uint64(p.Code))
	}
	if out.Has(fieldLength) && p.Part != Fixed && p.Code != EndOfOptional {
		out.Octet(fieldLength, at-1, byte(len(p.Value)))
	}
	reportParts(out, known.parts, p.Value, at)
	if known.more != nil {
		known.more(out, p.Value, at, v)
	} else if known.title == "" {
		out.Bytes(fieldUnknown, at, p.Value)
	}
	out.Close()
}
