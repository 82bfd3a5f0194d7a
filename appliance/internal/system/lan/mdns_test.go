package lan

import (
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"
)

func rack() *responder {
	return &responder{"rack", func() []netip.Prefix {
		return []netip.Prefix{netip.MustParsePrefix("169.254.7.7/16"), netip.MustParsePrefix("10.0.0.5/24")}
	}}
}

func query(name string, kind dnsmessage.Type, class dnsmessage.Class) []byte {
	return pack(dnsmessage.Message{
		Header:    dnsmessage.Header{ID: 77},
		Questions: []dnsmessage.Question{{Name: dnsmessage.MustNewName(name), Type: kind, Class: class}},
	})
}

func ask(t *testing.T, packet []byte, from string) (m dnsmessage.Message, unicast bool) {
	reply, unicast := rack().answer(packet, netip.MustParseAddrPort(from))
	require.NoError(t, m.Unpack(reply))
	return m, unicast
}

func TestMulticastQuery(t *testing.T) {
	m, unicast := ask(t, query("RACK.local.", dnsmessage.TypeA, dnsmessage.ClassINET), "10.0.0.9:5353")
	assert.False(t, unicast)
	assert.Equal(t, dnsmessage.Header{Response: true, Authoritative: true}, m.Header)
	assert.Empty(t, m.Questions)
	require.Len(t, m.Answers, 2)
	assert.EqualValues(t, 0x8001, m.Answers[0].Header.Class)

	m, unicast = ask(t, query("rack.local.", dnsmessage.TypeAAAA, 0x8001), "10.0.0.9:5353")
	assert.True(t, unicast)
	require.Len(t, m.Answers, 1)
	assert.Equal(t, typeNSEC, m.Answers[0].Header.Type)

	_, unicast = ask(t, query("rack.local.", dnsmessage.TypeA, 0x8001), "192.168.1.9:5353")
	assert.False(t, unicast, "there may be no route to the sender")
}

func TestPlainResolverGetsTheAddressItCanReach(t *testing.T) {
	m, unicast := ask(t, query("rack.local.", dnsmessage.TypeA, dnsmessage.ClassINET), "169.254.1.1:40000")
	assert.True(t, unicast)
	assert.EqualValues(t, 77, m.ID)
	assert.Len(t, m.Questions, 1)
	require.Len(t, m.Answers, 1)
	assert.Equal(t, &dnsmessage.AResource{A: [4]byte{169, 254, 7, 7}}, m.Answers[0].Body)
	assert.Equal(t, dnsmessage.ClassINET, m.Answers[0].Header.Class)
}

func TestSilence(t *testing.T) {
	for from, packet := range map[string][]byte{
		"10.0.0.9:5353":   query("other.local.", dnsmessage.TypeA, dnsmessage.ClassINET),
		"192.0.2.1:40000": query("rack.local.", dnsmessage.TypeA, dnsmessage.ClassINET),
		"10.0.0.5:5353":   pack(rack().message(rack().addresses(), hostTTL, topBit, nil)),
	} {
		reply, _ := rack().answer(packet, netip.MustParseAddrPort(from))
		assert.Nil(t, reply, from)
	}
}

func requireSoundAnswer(t *testing.T, packet []byte) {
	if reply, _ := rack().answer(packet, netip.MustParseAddrPort("10.0.0.9:40000")); reply != nil {
		require.NoError(t, new(dnsmessage.Message).Unpack(reply))
		require.Less(t, len(reply), 128)
	}
}

func TestDamagedQueries(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 3))
	for range 2000 {
		packet := query("rack.local.", dnsmessage.TypeA, dnsmessage.ClassINET)
		packet[r.IntN(len(packet))] = byte(r.Uint32())
		requireSoundAnswer(t, packet[:len(packet)-r.IntN(2)])
	}
}

func FuzzAnswer(f *testing.F) {
	f.Add(query("rack.local.", dnsmessage.TypeALL, dnsmessage.ClassINET))
	f.Fuzz(requireSoundAnswer)
}
