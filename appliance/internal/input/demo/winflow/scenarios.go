package winflow

import (
	"maps"
	"slices"
	"time"

	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Scenarios returns the names of those that can be played.
func Scenarios() []string { return slices.Sorted(maps.Keys(scenarios)) }

// Faults maps the revenue findings that can be provoked to a scenario that has room for each.
var Faults = map[string]string{
	"answer-after-refusal": "no-credit", "answer-unreported": "origination", "no-disconnect": "origination",
	"up-after-release": "forced-release", "durations-disagree": "origination", "recovery-unreconciled": "scp-recovery-failed",
}

var (
	denied = p{AccessDeniedReason: ansi41.Some[uint8](10), Announcements: played}
	played = []ansi41.Announcement{{Tone: 63, Class: 1, Standard: 156}}
)

var scenarios = map[string]func(*flow){
	"registration": func(f *flow) {
		f.ask(f.Switch, f.HLR, ansi41.RegistrationNotification, f.identity(f.Switch)).reply(p{
			MDN: digits(ansi41.DialedNumber, f.MIN), Others: append(p{}.Others, capability(systemType)),
			TriggerLists: []ansi41.TriggerList{{PointCode: f.SCP, SSN: 14, Triggers: []byte{220, 36, 37, 41, 70, 221, 40, 69}}},
		})
	},
	"origination": func(f *flow) {
		f.originate().reply(p{})
		f.connect()
		f.wait(f.Talk)
		f.hangUp(ansi41.ReleasedByCalling)
	},
	"origination-announced": func(f *flow) {
		f.announce(f.originate())
		f.connect()
		f.wait(f.Talk)
		f.hangUp(ansi41.ReleasedByCalling)
	},
	"origination-called-clears": func(f *flow) {
		f.originate().reply(p{})
		f.connect()
		f.wait(f.Talk)
		d := f.disconnect(f.Switch, ansi41.ReleasedByCalled)
		f.release(false, 16)
		f.announce(d)
	},
	"low-balance": func(f *flow) {
		f.originate().reply(p{})
		f.connect()
		f.talkWithWarning()
		f.hangUp(ansi41.ReleasedByCalling)
	},
	"forced-release": func(f *flow) {
		f.originate().reply(p{})
		f.connect()
		f.talkWithWarning()
		if f.direct(p{ActionCode: ansi41.Some[uint8](ansi41.ActionDisconnect)}).reply(p{}); f.Fault == "up-after-release" {
			f.wait(time.Minute)
		}
		f.hangUp(ansi41.ReleaseCommanded)
	},
	"no-credit": func(f *flow) {
		if f.originate().reply(denied); f.Fault == "answer-after-refusal" {
			f.connect()
			f.wait(f.Talk)
			f.hangUp(ansi41.ReleasedByCalling)
		}
	},
	"abandoned": func(f *flow) {
		f.originate().reply(p{})
		f.seize(true, f.MIN, f.Other)
		f.ring()
		f.release(true, 16)
		f.wait(30 * time.Second)
		const unrecognisedMIN = 129
		f.direct(p{}).send(1, tcap.Response, tcap.Component{
			Kind: tcap.Error, ID: 1, HasID: true, Error: tcap.Code{Form: tcap.Private, Value: unrecognisedMIN}, Parameter: new(p).Encode(),
		})
	},
	"delivery-refused": func(f *flow) {
		f.arrive().reply(denied)
		f.release(true, 21)
	},
	"local-delivery":       func(f *flow) { f.receive(f.Switch, f.Switch) },
	"intersystem-delivery": func(f *flow) { f.receive(f.Serving, f.Serving) },
	"location-tariff":      func(f *flow) { f.receive(f.Serving, f.Serving) },
	"serving-without-win":  func(f *flow) { f.receive(f.Serving, f.Switch) },
	"msc-recovery": func(f *flow) {
		f.originate().reply(p{})
		f.connect()
		f.wait(f.Talk)
		failure := p{MSCID: ansi41.Some(mscid(f.Switch)), TimeOfDay: ansi41.Some(f.timeOfDay()), TimeDateOffset: ansi41.Some[int16](offset)}
		f.wait(90 * time.Second)
		f.isup(true, isup.RSC)
		f.isup(false, isup.RLC)
		f.ask(f.Switch, f.SCP, ansi41.BulkDisconnection, failure)
	},
	"scp-recovery":        func(f *flow) { f.recoverSCP(true) },
	"scp-recovery-failed": func(f *flow) { f.recoverSCP(false) },
}

// originate goes as far as the question that the SCP decides on.
func (f *flow) originate() *dialogue {
	attempt, routed := f.at(f.Switch, ansi41.TriggerOriginationAttemptAuthorized), f.at(f.Switch, ansi41.TriggerCallingRoutingAddress)
	attempt.Digits, routed.Digits = digits(ansi41.DialedNumber, f.Other), digits(ansi41.DialedNumber, f.Other)
	attempt.TimeOfDay.Present, attempt.TimeDateOffset.Present = false, false
	f.ask(f.Switch, f.SCP, ansi41.OriginationRequest, attempt).reply(p{})
	return f.ask(f.Switch, f.SCP, ansi41.AnalyzedInformation, routed)
}

// announce has the machine speak before the SCP answers a switch's question.
func (f *flow) announce(question *dialogue) {
	tldn := p{DestinationDigits: f.tldn(f.Machine)}
	f.ask(f.SCP, f.Machine, ansi41.SeizeResource, p{}).reply(tldn)
	question.send(1, tcap.ConversationWithPermission, tldn.Invoke(ansi41.ConnectResource, 2))
	f.wait(300 * time.Millisecond)
	request := f.ask(f.Machine, f.SCP, ansi41.InstructionRequest, p{})
	request.send(1, tcap.ConversationWithPermission, (&p{Announcements: played}).Invoke(ansi41.SRFDirective, 2))
	f.wait(4 * time.Second)
	request.send(0, tcap.ConversationWithPermission, new(p).Result(2))
	question.reply(p{})
	request.reply(p{})
}

func (f *flow) connect() {
	f.seize(true, f.MIN, f.Other)
	f.ring()
	if f.isup(false, isup.ANM); f.Fault != "answer-unreported" {
		f.answered = true
		f.ask(f.Switch, f.SCP, ansi41.OAnswer, f.at(f.Switch, ansi41.TriggerOAnswer))
	}
}

func (f *flow) direct(order p) *dialogue {
	with := f.identity(f.Switch)
	with.BillingID, with.ActionCode, with.Announcements = f.billing(f.Switch), order.ActionCode, order.Announcements
	return f.ask(f.SCP, f.Switch, ansi41.CallControlDirective, with)
}

func (f *flow) talkWithWarning() {
	end := f.At.Add(f.Talk)
	f.wait(f.Talk / 2)
	f.direct(p{Announcements: played}).reply(p{})
	f.At = max(f.At, end)
}

func (f *flow) disconnect(node uint32, cause uint8) *dialogue {
	op, with := ansi41.ODisconnect, f.at(node, ansi41.TriggerODisconnect)
	if !f.forward {
		op, with = ansi41.TDisconnect, f.at(node, ansi41.TriggerTDisconnect)
	}
	with.ReleaseCause = ansi41.Some(cause)
	return f.ask(node, f.SCP, op, with)
}

func (f *flow) hangUp(cause uint8) {
	if f.answered && f.Fault != "no-disconnect" {
		f.disconnect(f.Switch, cause).reply(p{})
	}
	if f.Fault == "durations-disagree" {
		f.wait(30 * time.Second)
	}
	f.release(true, 16)
}

func (f *flow) locate(trigger ansi41.Trigger) *dialogue {
	return f.ask(f.Switch, f.HLR, ansi41.LocationRequest, p{
		BillingID: f.billing(f.Switch), MSCID: ansi41.Some(mscid(f.Switch)), TriggerType: ansi41.Some(trigger),
		Digits: digits(ansi41.DialedNumber, f.MIN), CallingNumber1: digits(ansi41.CallingNumber, f.Other),
	})
}

func (f *flow) analyse(trigger ansi41.Trigger) *dialogue {
	with := f.at(f.Switch, trigger)
	with.Digits, with.CallingNumber1 = digits(ansi41.DialedNumber, f.MIN), digits(ansi41.CallingNumber, f.Other)
	return f.ask(f.Switch, f.SCP, ansi41.AnalyzedInformation, with)
}

// arrive brings a call in, as far as the question that the SCP decides on.
func (f *flow) arrive() *dialogue {
	f.seize(false, f.Other, f.MIN)
	f.locate(ansi41.TriggerMobileTermination).reply(f.identity(f.Switch))
	return f.analyse(ansi41.TriggerInitialTermination)
}

// deliver goes as far as the end of the talk.
func (f *flow) deliver(serving, reporter uint32) {
	f.arrive().reply(p{})
	where, found := f.locate(ansi41.TriggerLocation), f.identity(serving)
	end := ansi41.Termination{Kind: ansi41.LocalTermination, ESN: found.ESN, MIN: found.MIN, Treatment: ansi41.Some[uint8](1)}
	if serving != f.Switch {
		route := f.identity(f.Switch)
		route.BillingID = f.billing(f.Switch)
		end = ansi41.Termination{Kind: ansi41.IntersystemTermination, DestinationDigits: f.tldn(serving), MSCID: found.MSCID}
		f.ask(f.HLR, serving, ansi41.RoutingRequest, route).reply(p{MSCID: found.MSCID, Digits: end.DestinationDigits})
	}
	found.Terminations = append(found.Terminations, end)
	where.reply(found)
	f.analyse(ansi41.TriggerCalledRoutingAddress).reply(p{})
	if serving != f.Switch && f.Far != 0 {
		f.wait(time.Duration(f.number%3) * 2 * time.Second) // paging
		f.onward = &flow{Call: f.Call, Network: f.Network, number: f.number}
		f.onward.Far = serving
		f.beyond(func(leg *flow) { leg.seize(true, f.Other, end.DestinationDigits.String()) })
	}
	f.ring()
	f.beyond(func(leg *flow) { leg.isup(false, isup.ANM) })
	f.isup(true, isup.ANM)
	answer := f.at(reporter, ansi41.TriggerTAnswer)
	if f.Scenario == "location-tariff" {
		answer.ServingCellID = ansi41.Some(uint16(5 + f.number%6))
	}
	f.ask(reporter, f.SCP, ansi41.TAnswer, answer)
	f.wait(f.Talk)
}

func (f *flow) receive(serving, reporter uint32) {
	f.deliver(serving, reporter)
	f.disconnect(reporter, ansi41.ReleasedByCalling).reply(p{})
	f.release(false, 16)
}

func (f *flow) recoverSCP(taken bool) {
	f.deliver(f.Switch, f.Switch)
	ended := p{CallsToClose: []ansi41.CallRecoveryID{{BillingID: f.billing(f.Switch).Value, TimeDateOffset: offset, TimeOfDay: f.timeOfDay()}}}
	f.disconnect(f.Switch, ansi41.ReleasedByCalling)
	f.release(false, 16)
	f.wait(2 * time.Minute)
	notice := f.ask(f.SCP, f.Switch, ansi41.UnreliableCallData, p{MSCID: ansi41.Some(mscid(f.SCP)), ControlNetworkID: ansi41.Some(mscid(f.SCP))})
	if report := f.ask(f.Switch, f.SCP, ansi41.CallRecoveryReport, ended); taken {
		report.reply(p{})
	} else {
		f.wait(45 * time.Second)
	}
	notice.reply(p{})
}
