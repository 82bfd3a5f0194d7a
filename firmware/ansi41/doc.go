// Package ansi41 reads and builds the operations of TIA-41 (ANSI-41, IS-41) and of
// its wireless intelligent network, which ride on ANSI TCAP.
//
// [Unmarshal] reads a whole TCAP package and [Marshal] builds one.
//
// A parameter has the same tag in every operation, so one [Parameters] serves all
// invokes and results, even a result whose invoke was not seen. Parsing into a
// Parameters that is reused does not allocate.
//
//	op, _ := ansi41.OperationOf(component.Operation)
//	var p ansi41.Parameters
//	err := p.Parse(&component.Parameter)
//	if op == ansi41.TAnswer && p.TimeOfDay.Present {
//		fmt.Println(p.MIN, p.TimeOfDay.Value)
//	}
//
// To build, fill a Parameters and call [Parameters.Invoke] or [Parameters.Result].
package ansi41
