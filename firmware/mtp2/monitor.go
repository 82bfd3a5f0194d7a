package mtp2

import "strconv"

// State is the state of a link, as one of its ends shows it.
type State uint8

// The states of a link.
const (
	// Silent means that no signal unit is coming.
	Silent State = iota
	OutOfService
	Aligning
	Proving
	InService
	ProcessorOutage
	Busy
)

// String returns the state's name, such as "in-service".
func (s State) String() string {
	if s > Busy {
		return "state " + strconv.Itoa(int(s))
	}
	return [...]string{"silent", "out-of-service", "aligning", "proving", "in-service", "processor-outage", "busy"}[s]
}

// Counters counts the units of one direction of a link.
type Counters struct {
	FISUs, LSSUs uint64
	// MSUs includes Retransmissions.
	MSUs            uint64
	Retransmissions uint64
	// Requested counts the turns of the forward indicator bit: retransmissions that
	// the other end asked for. Cyclic retransmission has none.
	Requested uint64
	// Octets is what first transmissions took of the link, with FCS and one flag.
	Octets uint64
}

// Monitor follows one direction of a link. The zero Monitor is ready.
type Monitor struct {
	State    State
	Counters Counters

	folder Folder
	known  bool // whether fsn and fib are
	fsn    uint16
	fib    bool
}

// Observe takes the next unit, which came count times in a row. It reports
// whether the first of them repeats an earlier MSU or the status before it, and
// how many MSUs the sequence numbers show to have gone by unseen. That is -1 for
// a new MSU whose number had already gone by: it fills a gap.
func (m *Monitor) Observe(u *Unit, count int) (repeat bool, missed int) {
	repeat = m.folder.Repeat(u)
	switch u.Kind() {
	case LSSU:
		m.Counters.LSSUs += uint64(count)
		before := m.State
		if status := u.Status(); status <= SIB {
			m.State = [...]State{Aligning, Proving, Proving, OutOfService, ProcessorOutage, Busy}[status]
			m.known = m.known && status == SIB
		}
		return m.State == before, 0
	case FISU:
		m.Counters.FISUs += uint64(count)
		missed = m.advance(u, 0, false)
	case MSU:
		m.Counters.MSUs += uint64(count)
		m.Counters.Retransmissions += uint64(count)
		if !repeat {
			m.Counters.Retransmissions--
			m.Counters.Octets += uint64(HeaderLen(u.AnnexA) + len(u.Body) + 3)
		}
		missed = m.advance(u, 1, repeat)
	}
	m.State = InService
	return repeat, missed
}

// Interrupt says that an unknown number of units went by unseen.
func (m *Monitor) Interrupt() { m.known = false }

// advance moves to the unit's FSN if it lies ahead, and returns by how much more
// than expected. A FISU carries the FSN of the last MSU (Q.703 §5.2.1).
//
// The folder is told of the messages that went by unseen. It would otherwise take a
// message that equals the one a whole turn of the numbers before for its repeat.
func (m *Monitor) advance(u *Unit, expected int, repeat bool) (missed int) {
	modulus := Modulus(u.AnnexA)
	ahead := (int(u.FSN) - int(m.fsn)) & (modulus - 1)
	if !m.known {
		if m.Counters.MSUs > uint64(expected) && !repeat {
			m.folder.pass(ahead - expected)
		}
		m.known, m.fsn, m.fib = true, u.FSN, u.FIB
		return 0
	}
	if u.FIB != m.fib {
		m.fib = u.FIB
		m.Counters.Requested++
	}
	switch {
	case repeat:
		return 0
	case ahead < modulus/4:
		m.fsn = u.FSN
		m.folder.pass(ahead - expected)
		return ahead - expected
	case expected == 0:
		// No FISU is sent during a retransmission, so this is where the link stands.
		m.fsn = u.FSN
		m.folder.pass(ahead)
	}
	return -expected
}
