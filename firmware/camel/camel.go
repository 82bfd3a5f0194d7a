// Package camel describes the CAMEL application part (3GPP TS 29.078, phases 1 to 4)
// to package tcap: the names of its operations, errors and contexts, and where its
// parameters hold the IMSI and the parties' numbers.
//
//	m, err := camel.Unmarshal(data)
//	fmt.Println(m.Names, m.Numbers.Called)
//
// [User] does the same for a message that package tcap has already parsed.
// Parameters are built with package ber.
package camel

import (
	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/internal/incall"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Fields holds the fields of CAMEL's components.
var Fields = field.NewSet()

// User reads and names the components of CAMEL.
var User = func() tcap.User {
	u := incall.User(Fields, "camel", "CAMEL application part", operations)
	u.ContextName = ContextName
	u.OperationCode = Fields.Int("camel.local", "Operation code", operations.Names())
	u.ErrorCode = Fields.Int("camel.error_code_local", "Error code", incall.Errors)
	u.Members["calledPartyBCDNumber"] = Fields.Bytes("camel.calledPartyBCDNumber", "Dialled number")
	u.Members["callReferenceNumber"] = Fields.Bytes("camel.callReferenceNumber", "Call reference")
	u.Members["maxCallPeriodDuration"] = Fields.Int("camel.maxCallPeriodDuration", "Time granted (tenths of a second)", nil)
	u.Members["timeIfNoTariffSwitch"] = Fields.Int("camel.timeIfNoTariffSwitch", "Time used (tenths of a second)", nil)
	return tcap.NewUser(u)
}()

// ContextName returns the phase and the purpose of an application context, or "" if
// it is none of CAMEL's (TS 29.078 §5.6).
func ContextName(name ber.OID) string {
	const prefix = "\x04\x00\x00\x01"
	if !name.HasPrefix(prefix) {
		return ""
	}
	return contexts[string(name[len(prefix):])]
}

var contexts = map[string]string{
	"\x00\x32\x00": "phase 1, gsmSSF to gsmSCF",
	"\x00\x32\x01": "phase 2, gsmSSF to gsmSCF",
	"\x00\x33\x01": "phase 2, assisting gsmSSF to gsmSCF",
	"\x00\x34\x01": "phase 2, gsmSRF to gsmSCF",
	"\x14\x03\x0e": "phase 3, gsmSRF to gsmSCF",
	"\x15\x03\x04": "phase 3, gsmSSF to gsmSCF",
	"\x15\x03\x06": "phase 3, assisting gsmSSF to gsmSCF",
	"\x15\x03\x32": "phase 3, gprsSSF to gsmSCF",
	"\x15\x03\x33": "phase 3, gsmSCF to gprsSSF",
	"\x15\x03\x3d": "phase 3, short messages",
	"\x16\x03\x0e": "phase 4, gsmSRF to gsmSCF",
	"\x17\x03\x04": "phase 4, gsmSSF to gsmSCF",
	"\x17\x03\x06": "phase 4, assisting gsmSSF to gsmSCF",
	"\x17\x03\x08": "phase 4, gsmSCF to gsmSSF",
	"\x17\x03\x3d": "phase 4, short messages",
}
