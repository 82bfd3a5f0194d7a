package sigtran

// gopacket's layers has these numbers too. Linking it would add 5 MiB of tables, which the
// garbage collector scans and counts towards its goal.

// The link types of pcap.
const (
	linkTypeNull      = 0
	linkTypeEthernet  = 1
	linkTypeRaw       = 101
	linkTypeLoop      = 108
	linkTypeLinuxSLL  = 113
	linkTypeIPv4      = 228
	linkTypeIPv6      = 229
	linkTypeLinuxSLL2 = 276
)

// The EtherTypes.
const (
	etherTypeIPv4  = 0x0800
	etherTypeDot1Q = 0x8100
	etherTypeIPv6  = 0x86dd
	etherTypeQinQ  = 0x88a8
)

// The protocol numbers of IP.
const (
	protocolIPv6HopByHop    = 0
	protocolIPv6Routing     = 43
	protocolIPv6Fragment    = 44
	protocolIPv6Destination = 60
	protocolSCTP            = 132
)
