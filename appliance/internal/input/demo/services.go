package demo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// The nodes of the prepaid service. Ours is its switch, and Island a small one that fails now and then.
const (
	scp, hlr, machine = 5100, 5200, 5300
	serving, island   = 5500, 5400
)

// members are the entries of the made-up private network: class, virtual and real number.
var members = func() (list [][3]string) {
	for i := range 12 {
		class, service := [...]string{"csd", "cse", "express800"}[i%3], [...]int{2, 4, 8}[i%3]
		list = append(list, [3]string{class, fmt.Sprint(15500 + i), fmt.Sprintf("935550%d%03d", service, 100+i)})
	}
	return list
}()

// WithServices starts traffic that also has prepaid sessions and a private network, unless the settings turn them off.
func WithServices(settings config.Demo, start event.Time) *Traffic {
	t := New(settings, start)
	if settings.Services {
		t.nextService = t.nextCall
		t.win = &winflow.Network{Variant: mtp3.ITU, SCP: scp, HLR: hlr, Machine: machine, Send: t.sendBetween}
	}
	return t
}

// Furnish gives settings that have no plan and no tariff those of the made-up network, as files in a folder.
func Furnish(s *config.Services, dir string) error {
	directory := "class,virtual,real\n"
	for _, m := range members {
		directory += strings.Join(m[:], ",") + "\n"
	}
	provide := func(key *string, name, content string) error {
		*key = filepath.Join(dir, name)
		if _, err := os.Stat(*key); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return atomicfile.WriteFile(*key, 0o640, []byte(content))
	}
	var errs []error
	if s.Plan == "" && s.Directory == "" {
		plan, _ := config.Plan("lada-express") // it is built in
		errs = append(errs, provide(&s.Plan, "demo-plan.toml", string(plan)), provide(&s.Directory, "demo-directory.csv", directory))
	}
	if s.Tariff == "" {
		errs = append(errs, provide(&s.Tariff, "demo-tariff.toml", config.ExampleTariff()))
	}
	return errors.Join(errs...)
}

// services plans a prepaid session and a call of the private network, for about every eighth ordinary call.
func (t *Traffic) services(at event.Time) {
	t.nextService = at.Add(t.exponential(8 / t.rate))
	scenario, fault := t.scenario(at), ""
	if len(t.wanted) > 0 && t.random.IntN(3) == 0 {
		fault = t.wanted[t.random.IntN(len(t.wanted))]
	}
	t.prepaid(at, scenario, fault)
	t.private(at.Add(t.between(0, 1)), fault)
}

func (t *Traffic) scenario(at event.Time) string {
	common := []string{"origination", "origination", "origination", "local-delivery", "local-delivery", "registration"}
	all := slices.Concat(common, common, winflow.Scenarios())
	scenario := all[t.random.IntN(len(all))]
	if scenario == "scp-recovery-failed" || strings.HasSuffix(scenario, "-recovery") && at < t.islandBusy {
		return "origination"
	}
	return scenario
}

func (t *Traffic) prepaid(at event.Time, scenario, fault string) {
	if other := winflow.Faults[fault]; other != "" && (other != "scp-recovery-failed" || at >= t.islandBusy) {
		scenario = other
	} else {
		fault = ""
	}
	leg := t.plan(at, t.routes[2], true)
	if leg == nil {
		return
	}
	t.mobiles++
	c := winflow.Call{
		Scenario: scenario, Fault: fault, At: at, Talk: 6*time.Second + t.exponential(40), Switch: Ours, Serving: serving,
		MIN: fmt.Sprintf("55190%05d", t.mobiles%(200+int(100*t.rate))), Other: leg.called, Far: leg.route.point, CIC: leg.circuit.cic,
	}
	if strings.Contains(scenario, "-recovery") {
		c.Switch, c.Far = island, 0
		t.islandBusy = t.win.Play(c).Add(time.Minute)
		return
	}
	leg.circuit.idle = t.win.Play(c).Add(time.Second)
}

// private plans a member's call on both sides of our exchange, which translates it.
func (t *Traffic) private(at event.Time, fault string) {
	in, out := t.plan(at, t.routes[1], false), t.plan(at, t.routes[2], true)
	if in == nil || out == nil {
		return
	}
	network := t.random.IntN(2)
	caller, called := members[3*t.random.IntN(2)+network], members[6+3*t.random.IntN(2)+network]
	in.calling, in.called = caller[2], called[1]
	switch t.random.IntN(4) {
	case 0:
		called = members[2+3*t.random.IntN(4)]
		in.called = "8" + called[1]
	case 1:
		called[2] = fmt.Sprintf("9155%06d", t.random.IntN(1e6))
		in.called = "0" + called[2]
	}
	out.calling, out.called = in.calling, called[2]
	if rest, ok := strings.CutPrefix(called[2], "93"); ok {
		out.called = "93" + map[string]string{"trunk-digit-doubled": "3"}[fault] + map[bool]string{true: "3"}[fault != "trunk-digit-missing"] + rest
	}
	switch fault {
	case "wrong-target":
		out.called = out.called[:len(out.called)-3] + "999"
	case "barred-call-answered":
		in.called = "7" + called[1]
	}
	talk := 5*time.Second + t.exponential(60)
	in.setUp()
	out.at = in.at.Add(150 * time.Millisecond)
	out.setUp()
	for _, pass := range []func(*call, time.Duration){(*call).acm, (*call).anm} {
		pass(out, t.between(0.5, 5))
		pass(in, out.at.Sub(in.at)+30*time.Millisecond)
	}
	in.release(talk, true, 16)
	out.release(in.at.Sub(out.at), true, 16)
}
