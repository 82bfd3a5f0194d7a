package tcap

import (
	"strconv"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/internal/syntax"
	"github.com/siete-probe/siete/firmware/party"
)

// User is what an application adds to TCAP: the names of its operations and errors,
// and the reading of its parameters. The applications' packages each offer one.
type User struct{ t *syntax.User }

// NewUser is for the applications' packages, which alone can describe one.
//
// Deprecated: Its argument cannot be made outside this module. Use the User of package
// gsmmap, camel, inap or ansi41.
func NewUser(tables *syntax.User) User { return User{tables} }

// tables returns those of the user, or for the zero User those of TCAP itself.
func (u User) tables() *syntax.User {
	if u.t == nil {
		return &bare
	}
	return u.t
}

// AppendOperation appends the name of an operation, or else its code.
func (u User) AppendOperation(dst []byte, code Code) []byte {
	return appendName(dst, u.tables().Operations.Name(int(code.Value)), "operation ", code)
}

// AppendError appends the name of an error, or else its code.
func (u User) AppendError(dst []byte, code Code) []byte {
	return appendName(dst, u.tables().Errors[uint64(code.Value)], "error ", code)
}

func appendName(dst []byte, name, kind string, code Code) []byte {
	switch {
	case code.Form == Global:
		return code.OID.AppendDotted(append(dst, kind...))
	case name != "" && code.Form != National && code.Form != 0:
		return append(dst, name...)
	}
	return strconv.AppendInt(append(dst, kind...), int64(code.Value), 10)
}

// Numbers returns the identities and numbers that a message holds, for GSM MAP,
// CAMEL and INAP. They point into the message's input.
func (u User) Numbers(m *Message) (n party.Numbers) {
	t := u.tables()
	for i := range m.Components {
		c := &m.Components[i]
		syntax.Numbers(&n, c.member(t), &c.Parameter)
	}
	syntax.Numbers(&n, t.UserInformation, &m.Dialogue.UserInformation)
	return n
}

// member returns what the user's tables say of the component's parameter, or nil.
func (c *Component) member(u *syntax.User) *syntax.Member {
	if c.Operation.Form != Local || !c.Kind.IsInvoke() && !c.Kind.IsResult() {
		return nil
	}
	return u.Operations.Parameter(c.Operation.Value, c.Kind.IsResult(), c.Parameter.Tag)
}

func (c *Component) reportParameter(out field.Out, u *syntax.User, e *ber.Element) error {
	if u.Parameters != nil {
		return u.Parameters(out, *e)
	}
	return syntax.Reporter{Out: out, Fields: u.Members}.Report(c.member(u), e)
}
