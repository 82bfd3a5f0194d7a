package card

// Paths in the root file system, on which the image's builder and its programs agree.
const (
	InitProgram    = "/gokrazy/init"
	DHCPProgram    = "/gokrazy/dhcp"
	RandomProgram  = "/gokrazy/randomd"
	CaptureProgram = "/user/capture"
	ProbeProgram   = "/user/probe"
	NetworkProgram = "/user/network"
	ClockProgram   = "/user/clock"

	// ReleaseFile holds a Release, in JSON.
	ReleaseFile = "/etc/siete-release.json"

	// LiveDir is in memory, and init fills it at each start. gokrazy reads its host
	// name, password and key through links to here, so a root holds no secret and
	// fits any probe.
	LiveDir         = "/etc/siete"
	HostnameFile    = LiveDir + "/hostname"
	PasswordFile    = LiveDir + "/password"
	CertificateFile = LiveDir + "/tls.crt"
	KeyFile         = LiveDir + "/tls.key"
)

// StateDir is the folder in /perm where the appliance keeps its settings.
const StateDir = "appliance"

// Release describes a root.
type Release struct {
	// Build is the start of the SHA-256 of siete's program.
	Build string `json:"build"`
	// Kernel is the release of Linux that an image with this root has.
	Kernel string `json:"kernel"`
}
