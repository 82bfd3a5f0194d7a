// Package lan puts the appliance on its network, and lets a laptop find it even
// where there is no DHCP and no DNS.
package lan

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/dns/dnsmessage"
	"golang.org/x/net/ipv4"
	"golang.org/x/sync/errgroup"

	"github.com/siete-probe/siete/appliance/internal/core/wait"
)

// Multicast DNS, RFC 6762.
const (
	mdnsPort  = 5353
	topBit    = 1 << 15 // of a question's class: answer me alone; of a record's: forget older ones
	hostTTL   = 120     // §10
	legacyTTL = 10      // §6.7
	typeNSEC  = dnsmessage.Type(47)
)

func mdnsGroup() *net.UDPAddr { return &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: mdnsPort} }

// responder answers for one host name.
type responder struct {
	hostname  string
	addresses func() []netip.Prefix
}

func (r *responder) name() dnsmessage.Name { return dnsmessage.MustNewName(r.hostname + ".local.") }

// answer returns the reply to a packet, or nil, and whether it is for the sender alone.
func (r *responder) answer(packet []byte, from netip.AddrPort) (reply []byte, unicast bool) {
	var parser dnsmessage.Parser
	header, err := parser.Start(packet)
	if err != nil || header.Response || header.OpCode != 0 {
		return nil, false
	}
	questions, err := parser.AllQuestions()
	if err != nil {
		return nil, false
	}
	questions = slices.DeleteFunc(questions, func(q dnsmessage.Question) bool {
		return q.Class&^topBit != dnsmessage.ClassINET || !strings.EqualFold(q.Name.String(), r.name().String())
	})
	if len(questions) == 0 {
		return nil, false
	}
	addresses := r.addresses()
	near := slices.DeleteFunc(slices.Clone(addresses), func(p netip.Prefix) bool { return !p.Contains(from.Addr()) })
	legacy := from.Port() != mdnsPort
	switch {
	case len(near) > 0:
		unicast = legacy || questions[0].Class&topBit != 0
	case legacy || len(addresses) == 0:
		return nil, false // §5.5: nothing goes to a sender beyond the link
	}
	if !legacy {
		return pack(r.message(addresses, hostTTL, topBit, questions)), unicast
	}
	message := r.message(near, legacyTTL, 0, questions[:1])
	message.ID, message.Questions = header.ID, questions[:1]
	return pack(message), true
}

// message gives the addresses, and says that there is nothing but IPv4 (§6.1),
// so that nobody waits for more.
func (r *responder) message(addresses []netip.Prefix, ttl uint32, flush dnsmessage.Class, asked []dnsmessage.Question) dnsmessage.Message {
	header := dnsmessage.ResourceHeader{Name: r.name(), Class: dnsmessage.ClassINET | flush, TTL: ttl}
	var records []dnsmessage.Resource
	for _, p := range addresses {
		records = append(records, dnsmessage.Resource{Header: header, Body: &dnsmessage.AResource{A: p.Addr().As4()}})
	}
	// The name itself, then a bitmap of one octet in window 0 that has type A alone.
	onlyA := slices.Concat([]byte{byte(len(r.hostname))}, []byte(r.hostname), []byte("\x05local\x00\x00\x01\x40"))
	nsec := []dnsmessage.Resource{{Header: header, Body: &dnsmessage.UnknownResource{Type: typeNSEC, Data: onlyA}}}
	wantsA := func(q dnsmessage.Question) bool { return q.Type == dnsmessage.TypeA || q.Type == dnsmessage.TypeALL }
	if len(asked) > 0 && !slices.ContainsFunc(asked, wantsA) {
		records, nsec = nsec, records
	}
	return dnsmessage.Message{Header: dnsmessage.Header{Response: true, Authoritative: true}, Answers: records, Additionals: nsec}
}

func pack(message dnsmessage.Message) []byte {
	packet, _ := message.Pack() // it holds only names that were checked or parsed
	return packet
}

// serve answers on an interface until ctx ends.
func (r *responder) serve(ctx context.Context, link *net.Interface) error {
	conn, err := net.ListenMulticastUDP("udp4", link, mdnsGroup())
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := ipv4.NewPacketConn(conn).SetMulticastTTL(255); err != nil { // §11
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	group.Go(func() error { return r.announce(ctx, conn) })
	group.Go(func() error {
		packet := make([]byte, 9000) // §17
		var multicast time.Time
		for {
			n, from, err := conn.ReadFromUDPAddrPort(packet)
			if err != nil {
				return err
			}
			// Whoever misses an answer asks again.
			switch reply, unicast := r.answer(packet[:n], netip.AddrPortFrom(from.Addr().Unmap(), from.Port())); {
			case unicast:
				_, _ = conn.WriteToUDPAddrPort(reply, from)
			case reply != nil && time.Since(multicast) >= time.Second: // §6
				_, _ = conn.WriteToUDP(reply, mdnsGroup())
				multicast = time.Now()
			}
		}
	})
	return group.Wait()
}

// announce tells the link of new addresses, twice (§8.3).
func (r *responder) announce(ctx context.Context, conn *net.UDPConn) error {
	var known []netip.Prefix
	for due := 0; wait.For(ctx, time.Second); {
		if now := r.addresses(); !slices.Equal(now, known) {
			known, due = now, 2
		}
		if due > 0 && len(known) > 0 {
			if _, err := conn.WriteToUDP(pack(r.message(known, hostTTL, topBit, nil)), mdnsGroup()); err == nil {
				due--
			}
		}
	}
	return ctx.Err()
}
