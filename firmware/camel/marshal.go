package camel

import (
	"github.com/siete-probe/siete/firmware/internal/tcapuser"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Unmarshal reads a TCAP message, which is the data of an SCCP message, as one of
// CAMEL. It fails if the message names the context of another application. The result
// points into data. With an error it returns what could be read.
func Unmarshal(data []byte) (tcap.UserMessage, error) {
	return tcapuser.Unmarshal(data, tcap.CAMEL, User)
}
