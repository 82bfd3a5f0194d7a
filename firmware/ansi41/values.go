package ansi41

import (
	"fmt"
	"strings"
)

// Optional is a parameter that may be absent.
type Optional[T any] struct {
	Value   T
	Present bool
}

// Some returns a parameter that is present.
func Some[T any](v T) Optional[T] { return Optional[T]{v, true} }

// MSCID names a switch. A ControlNetworkID has the same form.
type MSCID struct {
	Market uint16
	Switch uint8
}

func readMSCID(b []byte) MSCID { return MSCID{uint16(bigEndian(b[:2])), b[2]} }

func (id MSCID) octets() []byte { return []byte{byte(id.Market >> 8), byte(id.Market), id.Switch} }

// String writes the market and the switch, as in "12-2".
func (id MSCID) String() string { return fmt.Sprintf("%d-%d", id.Market, id.Switch) }

// BillingID names a call at the switch that first handled it.
//
//	| market (2) | switch | ID number (3) | segment counter |
type BillingID struct {
	MSCID   MSCID
	Number  uint32
	Segment uint8
}

func readBillingID(b []byte) BillingID { return BillingID{readMSCID(b), bigEndian(b[3:6]), b[6]} }

func (id BillingID) octets() []byte {
	return append(id.MSCID.octets(), octets(id.Number<<8|uint32(id.Segment), 4)...)
}

// String writes the four parts, as in "12-2-18-0".
func (id BillingID) String() string { return fmt.Sprintf("%s-%d-%d", id.MSCID, id.Number, id.Segment) }

// The types of digits.
const (
	DialedNumber      = 1
	CallingNumber     = 2
	RoutingNumber     = 4
	BillingNumber     = 5
	DestinationNumber = 6
)

// The encodings of digits.
const (
	EncodingBCD = 1
	EncodingIA5 = 2
)

const (
	telephonyPlan = 2
	signals       = "0123456789?BC*#?"
	digitsHeader  = 4
)

// Digits is a number in any of the parameters of DigitsType. The zero value is an
// absent parameter.
//
//	| type of digits | nature of number | plan, encoding | count | digits |
type Digits struct {
	Present  bool
	Type     uint8
	Nature   uint8
	Plan     uint8
	Encoding uint8
	Count    int
	Octets   []byte
}

// NewDigits returns a national telephone number in BCD, of one of the types above.
// It may hold 0 to 9, B, C, * and #.
func NewDigits(typ uint8, digits string) (Digits, error) {
	if len(digits) > 255 {
		return Digits{}, fmt.Errorf("a number of %d digits is too long", len(digits))
	}
	packed := make([]byte, (len(digits)+1)/2)
	for i, digit := range digits {
		code := strings.IndexRune(signals, digit)
		if code < 0 || digit == '?' {
			return Digits{}, fmt.Errorf("number %q: %q is not a digit", digits, digit)
		}
		packed[i/2] |= byte(code) << (i % 2 * 4)
	}
	if len(digits)%2 == 1 {
		packed[len(packed)-1] |= 0xf0
	}
	return Digits{true, typ, 0, telephonyPlan, EncodingBCD, len(digits), packed}, nil
}

func readDigits(b []byte) Digits {
	d := Digits{Present: true, Type: b[0], Nature: b[1], Plan: b[2] >> 4, Encoding: b[2] & 0xf}
	if d.Encoding != EncodingBCD && d.Encoding != EncodingIA5 {
		// A point code or an IP address, which has no count.
		d.Octets = b[3:]
	} else if len(b) >= digitsHeader {
		d.Count, d.Octets = int(b[3]), b[digitsHeader:]
	}
	return d
}

func (d Digits) octets() []byte {
	b := []byte{d.Type, d.Nature, d.Plan<<4 | d.Encoding&0xf}
	if d.Encoding == EncodingBCD || d.Encoding == EncodingIA5 {
		b = append(b, byte(d.Count))
	}
	return append(b, d.Octets...)
}

// Append appends the digits. The count tells where they end: the filler may be any digit.
func (d Digits) Append(dst []byte) []byte {
	switch d.Encoding {
	case EncodingIA5:
		return append(dst, d.Octets[:min(max(0, d.Count), len(d.Octets))]...)
	case EncodingBCD:
		for i := range min(d.Count, 2*len(d.Octets)) {
			dst = append(dst, signals[d.Octets[i/2]>>(i%2*4)&0xf])
		}
	}
	return dst
}

// String returns the digits.
func (d Digits) String() string { return string(d.Append(nil)) }

// Trigger is a TriggerType: the point in a call at which a switch asks its SCP.
type Trigger uint8

// The triggers of call delivery and prepaid charging.
const (
	TriggerMobileTermination            Trigger = 32
	TriggerLocation                     Trigger = 34
	TriggerOriginationAttemptAuthorized Trigger = 36
	TriggerCallingRoutingAddress        Trigger = 37
	TriggerInitialTermination           Trigger = 38
	TriggerCalledRoutingAddress         Trigger = 39
	TriggerOAnswer                      Trigger = 40
	TriggerODisconnect                  Trigger = 41
	TriggerTAnswer                      Trigger = 69
	TriggerTDisconnect                  Trigger = 70

	// In a trigger list, these tell how the triggers after them are armed.
	TriggersAsRequests      Trigger = 220
	TriggersAsNotifications Trigger = 221
)

// String returns the trigger's name.
func (t Trigger) String() string {
	if name := triggerNames[uint64(t)]; name != "" {
		return name
	}
	return fmt.Sprintf("trigger %d", uint8(t))
}

// The values of ReleaseCause.
const (
	ReleasedByCalling = 1
	ReleasedByCalled  = 2
	ReleaseCommanded  = 3
)

// The values of ActionCode that charging uses.
const (
	ActionContinue   = 1
	ActionDisconnect = 2
)

// Announcement is an AnnouncementCode.
type Announcement struct{ Tone, Class, Standard, Custom uint8 }

// TriggerList arms triggers towards one SCP.
type TriggerList struct {
	PointCode   uint32 // with SSN, if there is no GlobalTitle
	SSN         uint8
	GlobalTitle []byte
	Triggers    []byte // each a Trigger
}

// TerminationKind tells where a call is to be delivered.
type TerminationKind uint8

// The kinds of termination. Each is the number of its tag.
const (
	IntersystemTermination TerminationKind = 89
	LocalTermination       TerminationKind = 91
	PSTNTermination        TerminationKind = 95
)

// CallRecoveryID tells when a call ended that the SCP lost track of.
type CallRecoveryID struct {
	BillingID      BillingID
	TimeDateOffset int16
	TimeOfDay      int32
}

func bigEndian(b []byte) (v uint32) {
	for _, octet := range b {
		v = v<<8 | uint32(octet)
	}
	return v
}

func octets(v uint32, size int) []byte {
	return []byte{byte(v >> 24), byte(v >> 16), byte(v >> 8), byte(v)}[4-size:]
}
