package capture

import (
	"context"
	"errors"
	"time"

	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
)

// question asks for a fault to be injected, or with none for the self-test.
type question struct{ Fault *sim.Fault }

type answer struct {
	Report *board.Report
	Error  string
}

func (p *process) consider() {
	var q question
	p.shared.Question.Get(&q)
	switch {
	case q.Fault == nil:
		p.test = true
	case p.sim == nil:
		p.answer(answer{Error: "faults can be injected into the simulated board only"})
	default:
		var a answer
		q.Fault.At += time.Duration(p.sim.Now())
		if err := p.sim.Inject(*q.Fault); err != nil {
			a.Error = err.Error()
		}
		p.answer(a)
	}
}

func (p *process) answer(a answer) {
	if p.test = false; !p.shared.Answer.Put(a) {
		p.shared.Answer.Put(answer{Error: "the answer is too long"})
	}
	p.shared.Answered.Store(p.shared.Asked.Load())
}

// ask must not be called by two goroutines at once.
func (s *Shared) ask(ctx context.Context, q question) (*board.Report, error) {
	if !s.Question.Put(q) {
		return nil, errors.New("the request is too long")
	}
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	for asked := s.Asked.Add(1); s.Answered.Load() != asked; time.Sleep(10 * time.Millisecond) {
		if ctx.Err() != nil {
			return nil, errors.New("the capture process does not answer")
		}
	}
	var a answer
	if s.Answer.Get(&a); a.Error != "" {
		return nil, errors.New(a.Error)
	}
	return a.Report, nil
}

// SelfTest has the capture process test its board. One question can be put at a time.
func (s *Shared) SelfTest(ctx context.Context) (*board.Report, error) { return s.ask(ctx, question{}) }

// Inject adds a fault to the simulated board, with its time counted from now.
func (s *Shared) Inject(ctx context.Context, fault sim.Fault) error {
	_, err := s.ask(ctx, question{&fault})
	return err
}
