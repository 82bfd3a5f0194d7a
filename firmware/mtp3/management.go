package mtp3

import (
	"errors"
	"strings"

	"github.com/siete-probe/siete/firmware/field"
)

// ManagementFields holds the fields of network management and link tests.
var ManagementFields = field.NewSet()

var (
	mg               = ManagementFields
	fieldManagement  = mg.Protocol("mtp3mg", "Network management and testing")
	fieldH0          = mg.Hex("mtp3mg.h0", "Message group", 1, 0x0f, field.Names("1=changeover|emergency changeover|flow control|transfer|route set test|inhibiting|traffic restart|data link connection|10=user part flow control"))
	fieldH1          = mg.Hex("mtp3mg.h1", "Message", 1, 0xf0, nil)
	fieldTestH0      = mg.Hex("mtp3mg.test.h0", "Message group", 1, 0x0f, field.Names("1=link test"))
	fieldTestH1      = mg.Hex("mtp3mg.test.h1", "Message", 1, 0xf0, field.Names("1=test|acknowledgement"))
	fieldTestLength  = mg.Dec("mtp3mg.test.length", "Length of the pattern", 0xf0, nil)
	fieldTestPattern = mg.Bytes("mtp3mg.test_pattern", "Test pattern")
	fieldLinkCode    = mg.Dec("mtp3mg.slc", "Signalling link code", 0, nil)
	fieldFSN         = mg.Dec("mtp3mg.fsn", "Last accepted sequence number", 0, nil)
	fieldCode        = mg.Dec("mtp3mg.cbc", "Changeback code", 0, nil)
	fieldAffected    = mg.Dec("mtp3mg.apc", "Affected point code", 0, nil)
	fieldCongestion  = mg.Dec("mtp3mg.status", "Congestion status", 0, nil)
	fieldDataLink    = mg.Dec("mtp3mg.link", "Signalling data link", 0, nil)
	fieldUser        = mg.Hex("mtp3mg.user", "Unavailable user part", 1, 0, services)
	fieldUserCause   = mg.Hex("mtp3mg.cause", "Cause", 1, 0, field.Names("unknown|not equipped|inaccessible"))
)

// item is some bits of a management message. With no field they are spare, and with
// no size they are a point code.
type item struct {
	field *field.Field
	size  int
}

// layout is what follows a heading: in ANSI networks, and in the others (Q.704 §15, T1.111.4).
type layout struct{ itu, ansi []item }

var (
	linkCode   = item{fieldLinkCode, 4}
	affected   = item{field: fieldAffected}
	changeover = layout{[]item{{fieldFSN, 7}}, []item{linkCode, {fieldFSN, 7}}}
	extended   = layout{[]item{{fieldFSN, 24}}, []item{linkCode, {fieldFSN, 24}}}
	changeback = layout{[]item{{fieldCode, 8}}, []item{linkCode, {fieldCode, 8}}}
	ofLink     = layout{nil, []item{linkCode}}
	ofPoint    = layout{[]item{affected}, []item{affected}}
	controlled = layout{[]item{affected, {fieldCongestion, 2}}, []item{affected, {fieldCongestion, 2}}}
	dataLink   = layout{[]item{{fieldDataLink, 12}}, []item{linkCode, {fieldDataLink, 14}}}
	userPart   = layout{[]item{affected, {}, {fieldUser, 4}, {fieldUserCause, 4}}, []item{affected, {fieldUser, 4}, {fieldUserCause, 4}}}
)

// managementMessages is keyed by the heading: H1 high, H0 low.
var managementMessages = map[byte]struct {
	name   string
	layout layout
}{
	0x11: {"COO changeover order", changeover}, 0x21: {"COA changeover acknowledgement", changeover},
	0x31: {"XCO extended changeover order", extended}, 0x41: {"XCA extended changeover acknowledgement", extended},
	0x51: {"CBD changeback declaration", changeback}, 0x61: {"CBA changeback acknowledgement", changeback},
	0x12: {"ECO emergency changeover order", ofLink}, 0x22: {"ECA emergency changeover acknowledgement", ofLink},
	0x13: {"RCT route set congestion test", layout{}}, 0x23: {"TFC transfer controlled", controlled},
	0x14: {"TFP transfer prohibited", ofPoint}, 0x24: {"TCP transfer cluster prohibited", ofPoint},
	0x34: {"TFR transfer restricted", ofPoint}, 0x44: {"TCR transfer cluster restricted", ofPoint},
	0x54: {"TFA transfer allowed", ofPoint}, 0x64: {"TCA transfer cluster allowed", ofPoint},
	0x15: {"RST route set test, prohibited", ofPoint}, 0x25: {"RSR route set test, restricted", ofPoint},
	0x35: {"RCP route set test, cluster prohibited", ofPoint}, 0x45: {"RCR route set test, cluster restricted", ofPoint},
	0x16: {"LIN link inhibit", ofLink}, 0x26: {"LUN link uninhibit", ofLink},
	0x36: {"LIA link inhibit acknowledgement", ofLink}, 0x46: {"LUA link uninhibit acknowledgement", ofLink},
	0x56: {"LID link inhibit denied", ofLink}, 0x66: {"LFU link forced uninhibit", ofLink},
	0x76: {"LLT link local inhibit test", ofLink}, 0x86: {"LRT link remote inhibit test", ofLink},
	0x17: {"TRA traffic restart allowed", layout{}}, 0x27: {"TRW traffic restart waiting", layout{}},
	0x18: {"DLC data link connection order", dataLink}, 0x28: {"CSS connection successful", ofLink},
	0x38: {"CNS connection not successful", ofLink}, 0x48: {"CNP connection not possible", ofLink},
	0x1a: {"UPU user part unavailable", userPart},
}

// What else can be wrong with a management message.
var (
	ErrHeading = errors.New("unknown heading")
	ErrLong    = errors.New("octets follow the end of the message")
)

// Manage reads a message of network management or a link test, which lies at offset,
// and returns its abbreviation. The collector may be nil.
func Manage(to *field.Collector, service uint8, b []byte, offset int, v Variant) (name string, err error) {
	out := field.To(to)
	out.Open(fieldManagement, offset, len(b))
	defer out.Close()
	used := 0
	switch {
	case v > Japanese:
		err = errVariant
	case len(b) == 0:
		err = ErrShort
	case service == Management:
		name, used, err = manage(out, b, offset, v)
	default:
		name, used, err = linkTest(out, b, offset, v)
	}
	if err == nil && used < len(b) {
		err = ErrLong
	}
	if err != nil {
		out.Broken(err.Error(), offset+used, len(b)-used)
	}
	return name, err
}

func manage(out field.Out, b []byte, offset int, v Variant) (name string, used int, err error) {
	message, ok := managementMessages[b[0]]
	out.Octet(fieldH0, offset, b[0])
	out.Octet(fieldH1, offset, b[0])
	if !ok || v != ANSI && strings.Contains(message.name, "cluster") {
		return "", 1, ErrHeading
	}
	out.Line("Message", message.name, offset, 1)
	name, _, _ = strings.Cut(message.name, " ")
	items := message.layout.itu
	if v == ANSI {
		items = message.layout.ansi
	}
	bit := 8
	for _, it := range items {
		switch {
		case it.field == nil:
			bit = (bit + 7) &^ 7
			continue
		case it.size == 0:
			it.size = v.PointCodeBits()
		}
		if bit+it.size > 8*len(b) {
			return name, bit / 8, ErrShort
		}
		octets := b[bit/8 : (bit+it.size+7)/8]
		out.Masked(it.field, offset+bit/8, len(octets), littleEndian(octets), (1<<it.size-1)<<(bit%8))
		bit += it.size
	}
	return name, (bit + 7) / 8, nil
}

// linkTest reads a test of Q.707 §5.
func linkTest(out field.Out, b []byte, offset int, v Variant) (name string, used int, err error) {
	out.Octet(fieldTestH0, offset, b[0])
	out.Octet(fieldTestH1, offset, b[0])
	switch b[0] {
	case 0x11:
		name = "SLTM"
	case 0x21:
		name = "SLTA"
	default:
		return "", 1, ErrHeading
	}
	if len(b) < 2 {
		return name, 1, ErrShort
	}
	if v == ANSI {
		out.Bits(fieldLinkCode, offset+1, b[1], 0x0f)
	}
	out.Octet(fieldTestLength, offset+1, b[1])
	if used = 2 + int(b[1]>>4); used > len(b) {
		return name, 2, ErrShort
	}
	out.Bytes(fieldTestPattern, offset+2, b[2:used])
	return name, used, nil
}
