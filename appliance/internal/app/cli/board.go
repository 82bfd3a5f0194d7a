package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
)

func boardCommands() []*cobra.Command {
	cmd := &cobra.Command{
		Use:   "selftest",
		Short: "Check a board step by step, and name the wire or chip at fault",
		Args:  cobra.NoArgs,
	}
	readFlags := boardFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		o, err := readFlags()
		if err != nil {
			return err
		}
		host, err := hostOf(o)
		if err != nil {
			return err
		}
		b, err := board.Open(host, capture.Wiring(o.Settings.Board))
		if err != nil {
			return err
		}
		report := b.SelfTest()
		if *asJSON {
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		} else {
			for _, c := range report.Checks {
				if c.Text != "" {
					c.Name += ": " + c.Text
				}
				fmt.Fprintf(cmd.OutOrStdout(), "%-8s %s\n", c.Result, c.Name)
			}
		}
		if !report.Passed {
			return errors.New("the board has failed its self-test")
		}
		return err
	}
	return []*cobra.Command{cmd}
}

// hostOf returns what the board is read through: the Pi, or a simulation.
func hostOf(o probe.Options) (board.Host, error) {
	s, err := o.Board().Simulation()
	if err != nil {
		return nil, err
	}
	if s == nil {
		if err := capture.Check(o.Settings.Board); err != nil {
			return nil, err
		}
		return board.OpenPi(realtime.NewClock(0), o.Settings.Board.SPI)
	}
	lines, err := s.Lines(time.Now(), 0)
	if err != nil {
		return nil, err
	}
	return sim.New(sim.Options{Wiring: capture.Wiring(o.Settings.Board), Lines: lines, Faults: s.Faults})
}
