package isup

import "github.com/siete-probe/siete/firmware/field"

// signals are the address signals. B and C are codes 11 and 12, and F is ST.
const signals = "0123456789ABCDEF"

// AppendDigits appends address signals, of which the last is a filler if odd is set.
func AppendDigits(dst, packed []byte, odd bool) []byte {
	for _, b := range packed {
		dst = append(dst, signals[b&0xf], signals[b>>4])
	}
	if odd && len(packed) > 0 {
		return dst[:len(dst)-1]
	}
	return dst
}

// causeAt returns where the cause value stands: a recommendation may come before it (Q.850 §2.1).
func causeAt(value []byte) int {
	if len(value) > 2 && value[0] < 0x80 {
		return 2
	}
	return 1
}

// Cause returns the message's cause and its location.
func (m *Message) Cause() (cause, location uint8, ok bool) {
	value := m.Find(CauseIndicators)
	if len(value) < 2 {
		return 0, 0, false
	}
	return value[causeAt(value)] & 0x7f, value[0] & 0xf, true
}

// CauseName words a cause of Q.850.
func CauseName(cause uint8) string {
	if name, ok := causes[uint64(cause)]; ok {
		return name
	}
	return "unassigned cause"
}

// CauseClass words the class of a cause.
func CauseClass(cause uint8) string {
	return [...]string{
		"normal event", "normal event", "resource unavailable", "service unavailable",
		"service not implemented", "invalid message", "protocol error", "interworking",
	}[cause>>4&7]
}

// LocationName words where a cause arose.
func LocationName(location uint8) string { return locations[uint64(location)] }

// CategoryName words a calling party's category.
func CategoryName(category uint8) string { return categories[uint64(category)] }

var (
	locations = field.Names("user|private network of the local user|public network of the local user|transit network|" +
		"public network of the remote user|private network of the remote user|7=international network|10=beyond an interworking point")
	categories = field.Names("unknown|operator, French|operator, English|operator, German|operator, Russian|operator, Spanish|" +
		"9=national operator|ordinary subscriber|subscriber with priority|data call|test call|15=payphone")
	causes = field.Names("1=unallocated number|no route to the transit network|no route to destination|send special information tone|" +
		"misdialled trunk prefix|channel unacceptable|call awarded on an established channel|pre-emption|pre-emption, circuit reserved|" +
		"14=ported number|16=normal call clearing|user busy|no user responding|no answer from user|subscriber absent|call rejected|number changed|" +
		"redirection to a new destination|rejected by a feature at the destination|exchange routing error|non-selected user clearing|" +
		"destination out of order|invalid number format|facility rejected|response to status enquiry|normal, unspecified|" +
		"34=no circuit available|38=network out of order|frame mode connection out of service|frame mode connection operational|" +
		"temporary failure|switching equipment congestion|access information discarded|requested circuit not available|" +
		"46=precedence call blocked|resource unavailable, unspecified|49=quality of service not available|facility not subscribed|" +
		"53=outgoing calls barred within the closed user group|55=incoming calls barred within the closed user group|" +
		"57=bearer capability not authorised|bearer capability not available now|62=inconsistent outgoing access information|" +
		"service not available, unspecified|65=bearer capability not implemented|channel type not implemented|69=facility not implemented|" +
		"only restricted digital information is available|79=service not implemented, unspecified|81=invalid call reference|" +
		"channel does not exist|suspended call has another identity|call identity in use|no call suspended|call has been cleared|" +
		"not a member of the closed user group|incompatible destination|90=no such closed user group|invalid transit network selection|" +
		"95=invalid message, unspecified|mandatory information element missing|message type not implemented|" +
		"message not compatible with the call state, or not implemented|parameter not implemented|invalid information element contents|" +
		"message not compatible with the call state|recovery on timer expiry|parameter not implemented, passed on|" +
		"110=message with an unrecognised parameter discarded|protocol error, unspecified|127=interworking, unspecified")
)
