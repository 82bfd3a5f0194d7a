// Package tcapuser holds the Unmarshal that GSM MAP, CAMEL and INAP share.
package tcapuser

import (
	"fmt"

	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Unmarshal reads an ITU TCAP message by the tables of an application.
func Unmarshal(data []byte, application tcap.Application, user tcap.User) (tcap.UserMessage, error) {
	m, err := tcap.Unmarshal(data)
	result := tcap.UserMessage{Message: m}
	if !m.Type.Known() {
		return result, err
	}
	// Operation codes overlap, so the wrong tables would give wrong names and numbers.
	if m.Type.ANSI() {
		return result, fmt.Errorf("an ANSI TCAP package does not carry %v", application)
	}
	if named := tcap.ApplicationOf(m.Dialogue.Context); named != 0 && named != application {
		return result, fmt.Errorf("context %v is one of %v, not of %v", m.Dialogue.Context, named, application)
	}
	result.Application = application
	result.Numbers = user.Numbers(&m)
	for i := range m.Components {
		result.Names = append(result.Names, name(user, &m.Components[i]))
	}
	if err != nil {
		return result, err
	}
	// Only a report walks the parameters to their ends.
	return result, m.Report(field.Tree(), 0, user)
}

func name(user tcap.User, c *tcap.Component) string {
	switch {
	case c.Error.Form != 0:
		return string(user.AppendError(nil, c.Error))
	case c.Operation.Form != 0:
		return string(user.AppendOperation(nil, c.Operation))
	}
	return ""
}
