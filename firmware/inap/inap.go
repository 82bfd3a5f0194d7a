// Package inap describes the intelligent network application part (ETSI EN 301 140-1
// and ITU-T Q.1218, capability sets 1 and 2) to package tcap: the names of its
// operations and errors, and where its parameters hold the parties' numbers.
//
//	m, err := inap.Unmarshal(data)
//	fmt.Println(m.Names, m.Numbers.Called)
//
// [User] does the same for a message that package tcap has already parsed.
// Parameters are built with package ber.
package inap

import (
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/internal/incall"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Fields holds the fields of INAP's components.
var Fields = field.NewSet()

// User reads and names the components of INAP.
var User = func() tcap.User {
	u := incall.User(Fields, "inap", "Intelligent network application part", operations)
	// The one field serves operations and errors, so their names come on lines of their own.
	u.OperationCode = Fields.Int("inap.code.local", "Operation or error code", nil)
	u.ErrorCode = u.OperationCode
	return tcap.NewUser(u)
}()
