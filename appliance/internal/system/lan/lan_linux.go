package lan

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/mdlayher/arp"
	"github.com/mdlayher/ethernet"
	"github.com/mdlayher/packet"
	"github.com/vishvananda/netlink"
	"golang.org/x/sync/errgroup"

	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/config"
)

const (
	gokrazyPort = "443"
	resolvConf  = "/tmp/resolv.conf"
	// dhcpPatience is how long a cable may be in without a lease before a
	// link-local address is taken. DHCP goes on trying after that.
	dhcpPatience = 15 * time.Second
)

// Run sets up the first Ethernet interface and answers to HOSTNAME.local on it,
// until ctx ends or the interface goes away.
func Run(ctx context.Context, settings config.Appliance) error {
	link := ethernetLink()
	for ; link == nil; link = ethernetLink() { // on USB it comes late
		if !wait.For(ctx, 200*time.Millisecond) {
			return ctx.Err()
		}
	}
	if err := netlink.LinkSetUp(link); err != nil {
		return fmt.Errorf("%s: %w", link.Attrs().Name, err)
	}
	port, err := net.InterfaceByIndex(link.Attrs().Index)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	if settings.Address == config.DHCP {
		group.Go(func() error { return lease(ctx, port) })
		group.Go(func() error { return fallBack(ctx, link, port) })
	} else if err := setStatic(link, settings); err != nil {
		return fmt.Errorf("%s: cannot take the address %s: %w", port.Name, settings.Address, err)
	}
	names := responder{settings.Hostname, func() []netip.Prefix { return addressesOf(port) }}
	group.Go(func() error { return names.serve(ctx, port) })
	group.Go(func() error { return watch(ctx, port) })
	return group.Wait()
}

func ethernetLink() netlink.Link {
	links, _ := netlink.LinkList() // the caller tries again
	for _, link := range links {
		if name := link.Attrs().Name; strings.HasPrefix(name, "eth") || strings.HasPrefix(name, "usb") {
			return link
		}
	}
	return nil
}

// Addresses returns the appliance's IPv4 addresses.
func Addresses() []netip.Prefix {
	link := ethernetLink()
	if link == nil {
		return nil
	}
	return addressesOf(&net.Interface{Index: link.Attrs().Index})
}

func addressesOf(port *net.Interface) []netip.Prefix {
	all, _ := port.Addrs() // watch notices an interface that is gone
	var prefixes []netip.Prefix
	for _, address := range all {
		if p, err := netip.ParsePrefix(address.String()); err == nil && p.Addr().Is4() {
			prefixes = append(prefixes, p)
		}
	}
	return prefixes
}

// watch logs the addresses as they change, and fails when an adapter is unplugged.
func watch(ctx context.Context, port *net.Interface) error {
	for known := "[]"; wait.For(ctx, time.Second); {
		if _, err := net.InterfaceByIndex(port.Index); err != nil {
			return fmt.Errorf("%s is gone: %w", port.Name, err)
		}
		if now := fmt.Sprint(addressesOf(port)); now != known {
			log.Printf("%s has the addresses %s", port.Name, now)
			known = now
		}
	}
	return ctx.Err()
}

func netlinkAddress(p netip.Prefix) *netlink.Addr {
	address := &netlink.Addr{IPNet: &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), 32)}}
	if p.Addr().IsLinkLocalUnicast() {
		address.Scope = int(netlink.SCOPE_LINK)
	}
	return address
}

func setStatic(link netlink.Link, settings config.Appliance) error {
	prefix, err := netip.ParsePrefix(settings.Address)
	if err != nil {
		return err
	}
	if err := netlink.AddrReplace(link, netlinkAddress(prefix)); err != nil {
		return err
	}
	if settings.Gateway != "" {
		// Without its route the probe can still be reached, and mended, from its own network.
		if err := netlink.RouteReplace(&netlink.Route{LinkIndex: link.Attrs().Index, Gw: net.ParseIP(settings.Gateway)}); err != nil {
			log.Printf("no route through %s: %v", settings.Gateway, err)
		}
	}
	var servers []byte
	for _, server := range settings.DNS {
		servers = fmt.Appendf(servers, "nameserver %s\n", server)
	}
	// gokrazy leaves a link into /proc here.
	return errors.Join(os.RemoveAll(resolvConf), os.WriteFile(resolvConf, servers, 0o644))
}

// lease keeps gokrazy's DHCP client running, which ends whenever it gets no answer.
func lease(ctx context.Context, port *net.Interface) error {
	for more := true; more; more = wait.For(ctx, time.Second) {
		client := exec.CommandContext(ctx, card.DHCPProgram, "-interface", port.Name)
		client.Stderr = os.Stderr
		if err := client.Start(); err != nil {
			return err
		}
		_ = client.Wait() // it has said why
	}
	return ctx.Err()
}

// fallBack takes a link-local address when DHCP gives none.
func fallBack(ctx context.Context, link netlink.Link, port *net.Interface) error {
	for since := time.Now(); time.Since(since) < dhcpPatience; {
		if !wait.For(ctx, time.Second) {
			return ctx.Err()
		}
		if now, err := net.InterfaceByIndex(port.Index); err != nil || now.Flags&net.FlagRunning == 0 || len(addressesOf(port)) > 0 {
			since = time.Now()
		}
	}
	socket, err := packet.Listen(port, packet.Datagram, int(ethernet.EtherTypeARP), nil)
	if err != nil {
		return err
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	var updates net.Listener
	c := claimant{wire: arpSocket{socket}, mac: port.HardwareAddr}
	c.take = func(p netip.Prefix) (err error) {
		if err := netlink.AddrReplace(link, netlinkAddress(p)); err != nil {
			return err
		}
		if updates, err = net.Listen("tcp", net.JoinHostPort(p.Addr().String(), gokrazyPort)); err != nil {
			log.Printf("no relay to gokrazy: %v", err) // a gokrazy that listens here itself needs none
			return nil
		}
		log.Printf("relaying %s to gokrazy", updates.Addr())
		go relay(updates, net.JoinHostPort("127.0.0.1", gokrazyPort))
		return nil
	}
	c.drop = func(p netip.Prefix) error {
		if updates != nil {
			_ = updates.Close() // its address is about to go
		}
		return netlink.AddrDel(link, netlinkAddress(p))
	}
	return c.run()
}

// arpSocket takes the place of arp.Client, which refuses an interface that has no address yet.
type arpSocket struct{ *packet.Conn }

func (s arpSocket) receive() (*arp.Packet, error) {
	payload := make([]byte, 128)
	n, _, err := s.ReadFrom(payload)
	if err != nil {
		return nil, err
	}
	p := new(arp.Packet)
	return p, p.UnmarshalBinary(payload[:n])
}

func (s arpSocket) broadcast(p *arp.Packet) error {
	payload, err := p.MarshalBinary()
	if err == nil {
		_, err = s.WriteTo(payload, &packet.Addr{HardwareAddr: ethernet.Broadcast})
	}
	return err
}
