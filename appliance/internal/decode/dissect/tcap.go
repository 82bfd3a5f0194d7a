package dissect

import (
	"cmp"
	"errors"

	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/camel"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/gsmmap"
	"github.com/siete-probe/siete/firmware/inap"
	"github.com/siete-probe/siete/firmware/party"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
)

// TCAP is the typed view of a TCAP message, with its application, its dialogue's
// serial number and the operations of its results filled in.
type TCAP struct {
	tcap.Message
	// Returned marks a message that SCCP could not deliver and sent back.
	Returned bool

	parameters ansi41.Parameters
}

var tcapUsers = [...]tcap.User{tcap.MAP: gsmmap.User, tcap.CAMEL: camel.User, tcap.INAP: inap.User, tcap.ANSI41: ansi41.User}

// User names the operations and errors of the message's application.
func (t *TCAP) User() tcap.User { return tcapUsers[t.Application] }

// Numbers finds the identities and numbers of GSM MAP, CAMEL and INAP.
func (t *TCAP) Numbers() party.Numbers { return t.User().Numbers(&t.Message) }

// ANSI41 reads the parameters of a component, as far as they are whole. They hold
// until the next call, and are nil under any other application.
func (t *TCAP) ANSI41(c *tcap.Component) *ansi41.Parameters {
	if t.Application != tcap.ANSI41 {
		return nil
	}
	_ = t.parameters.Parse(&c.Parameter) // a broken parameter is left absent
	return &t.parameters
}

// decodeTCAP reads the user data, which lies at offset, and returns how much of it is TCAP.
func (u *upper) decodeTCAP(p *Packet, c *field.Collector, offset int) (int, error) {
	v, t, network, now := &u.sccp, &u.tcap, sccpVariants[p.Variant], p.Time.UTC()
	err := t.Parse(v.UserData)
	p.TCAP, t.Returned = t, v.Type.Returned()
	from, to := tcapPeer(p.Label.OPC, &v.Calling, network), tcapPeer(p.Label.DPC, &v.Called, network)
	switch {
	case t.Returned:
		u.dialogues.Identify(&t.Message, to, from, now)
	case p.Message.Repeat:
		u.dialogues.Identify(&t.Message, from, to, now)
	default:
		u.dialogues.Match(&t.Message, from, to, now)
	}
	if err = cmp.Or(err, t.Report(c, offset, t.User())); t.Returned && errors.Is(err, ber.ErrTruncated) {
		// A node may cut what it returns to fit (Q.714 §4.2).
		v.Truncated, err = true, nil
	}
	return t.Size(), err
}

func tcapPeer(pointCode uint32, a *sccp.Address, network sccp.Variant) tcap.Peer {
	return tcap.Peer{PointCode: pointCode, AddressPointCode: a.PointCode, Title: a.Signals, SSN: a.SSN, NoMAP: network == sccp.Japan}
}
