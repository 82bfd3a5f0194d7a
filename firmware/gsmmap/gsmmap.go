// Package gsmmap describes the mobile application part of GSM and UMTS (3GPP TS
// 29.002) to package tcap: the names of its operations, errors and contexts, and
// where its parameters hold the IMSI and the parties' numbers.
//
//	m, err := gsmmap.Unmarshal(data)
//	fmt.Println(m.Names, m.Numbers.Called)
//
// [User] does the same for a message that package tcap has already parsed.
// Parameters are built with package ber.
package gsmmap

import (
	"strconv"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/internal/syntax"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Fields holds the fields of MAP's components.
var Fields = field.NewSet()

// User reads and names the components of MAP.
var User = func() tcap.User {
	u := &syntax.User{
		Operations: operations, Errors: errorNames, UserInformation: &userInformation, ContextName: contextTitle,
		Fields: Fields, Protocol: Fields.Protocol("gsm_map", "GSM mobile application part"),
	}
	u.DeclareComponents("gsm_old.")
	// The one field serves operations and errors, so their names come on lines of their own.
	u.OperationCode = Fields.Int("gsm_old.localValue", "Operation or error code", nil)
	u.ErrorCode = u.OperationCode
	return tcap.NewUser(u)
}()

func contextTitle(oid ber.OID) string {
	name, version := ContextName(oid)
	if name == "" {
		return ""
	}
	return name + ", version " + strconv.Itoa(version)
}
