// Package sccp reads and builds messages of the signalling connection control
// part: ITU-T Q.713 and ANSI T1.112, connectionless and connection-oriented, with
// subsystem management.
//
// [Unmarshal] reads a message and [Marshal] builds one. For high message rates,
// [Message.Parse] fills a reusable [Message] that points into its input and does
// not allocate. It follows the pointers, in whatever order the parameters lie, and
// keeps all that it read before a fault.
//
//	var m sccp.Message
//	err := m.Parse(payload, sccp.ITU)
//	fmt.Println(m.Type, m.Called.SSN, m.Called.Digits(), len(m.Data))
//
// [Message.Append] is its inverse. A [Reassembler] joins segmented data.
package sccp
