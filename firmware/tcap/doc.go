// Package tcap reads and builds transaction capabilities messages, both those of
// ITU-T Q.773 and those of ANSI T1.114. The first octet tells which it is, whatever
// the network underneath.
//
// [Unmarshal] reads a message and [Marshal] builds one. For high message rates,
// [Message.Parse] fills a reusable [Message] that points into its input and does
// not allocate; what it read before a fault is kept. Parameters stay encoded, for
// the application's package to read. [Message.Append] builds a message.
//
// A [Matcher] follows dialogues: it tells each message's application, and gives
// results and errors the operation of their invoke.
//
//	var m tcap.Message
//	err := m.Parse(data)
//	matcher.Match(&m, from, to, when)
//	for _, c := range m.Components {
//		fmt.Println(m.Application, c.Kind, c.Operation.Value)
//	}
package tcap
