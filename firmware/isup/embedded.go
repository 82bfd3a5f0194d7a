package isup

import "github.com/siete-probe/siete/firmware/field"

// Fields returns the fields that ReportValue fills for the parameter.
//
// Deprecated: This is for siete's own codecs. Look fields up in the package's
// [Fields].
func (c Code) Fields() (fields []*field.Field) {
	for _, p := range parameters[c].parts {
		fields = append(fields, p.field)
	}
	if c == CauseIndicators {
		return causeLocation[:1:1]
	}
	return fields
}

// ReportValue gives the fixed parts of a parameter that another protocol carries,
// as CAMEL and INAP carry numbers. The value lies at offset.
//
// Deprecated: This is for siete's own codecs. Use [Message.Report], or for the numbers
// in CAMEL and INAP, the Unmarshal of those packages.
func (c Code) ReportValue(out field.Out, value []byte, offset int) {
	reportParts(out, parameters[c].parts, value, offset)
	if c == CauseIndicators && len(value) > 1 {
		out.Octet(causeLocation[ITU], offset, value[0])
	}
}
