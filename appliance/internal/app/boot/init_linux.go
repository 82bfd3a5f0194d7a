package boot

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/gokrazy/gokrazy"
	"golang.org/x/sys/unix"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/update"
)

const (
	permDir  = "/perm"
	stateDir = permDir + "/" + card.StateDir
	dataDir  = permDir + "/siete"

	// What init leaves for the services.
	settingsFile = card.LiveDir + "/settings.toml"
	problemFile  = card.LiveDir + "/problem"
	baseFile     = card.LiveDir + "/base"
	ownTLSFile   = card.LiveDir + "/own.pem"
)

// machine is the state of init.
type machine struct {
	device  card.Device
	release card.Release
	trial   *trial
	led     *led
}

// runInit returns only if the system cannot start, upon which the kernel reboots.
func runInit() error {
	if os.Getpid() != 1 {
		return errNotAppliance
	}
	m := &machine{led: &led{class: "/sys/class/leds"}}
	choice, err := m.prepare()
	if err != nil {
		return err
	}
	if err := gokrazy.Boot(m.release.Build); err != nil {
		return err
	}
	beats, err := listenForBeats(beatSocket)
	if err != nil {
		return err
	}
	programs := []string{card.CaptureProgram, card.ProbeProgram, card.NetworkProgram, card.RandomProgram}
	if len(choice.Settings.Appliance.NTP) > 0 {
		programs = append(programs, card.ClockProgram)
	}
	var services []*gokrazy.Service
	for _, program := range programs {
		services = append(services, gokrazy.NewService(exec.Command(program)))
	}
	// gokrazy serves the default mux, behind its TLS and the password.
	http.HandleFunc("GET "+update.SystemRoute, m.serveSystem)
	if err := gokrazy.SuperviseServices(services); err != nil {
		return err
	}
	go func() { // capture does not wait for this
		if err := m.device.Grow(permDir); err != nil {
			log.Printf("/perm does not fill the card: %v", err)
		}
	}()
	for {
		b := beats.next()
		m.led.show(b.Light)
		if err := m.trial.observe(b.Uptime); errors.Is(err, errTrialFailed) {
			log.Print(err)
			unix.Sync()
			return unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
		} else if err != nil {
			log.Print(err)
		}
	}
}

// prepare does what must come before gokrazy.Boot, which reads the host name,
// the password and the TLS key once and for all.
func (m *machine) prepare() (choice bootconfig.Choice, err error) {
	for dir, kind := range map[string]string{"/dev": "devtmpfs", "/proc": "proc", "/sys": "sysfs", card.LiveDir: "tmpfs"} {
		if err := unix.Mount(kind, dir, kind, 0, ""); err != nil && !errors.Is(err, unix.EBUSY) {
			return choice, fmt.Errorf("cannot mount %s: %w", dir, err)
		}
	}
	var root int
	if m.device, root, err = card.Booted(); err != nil {
		return choice, err
	}
	var problems []error
	if err := m.mountPerm(); err == nil {
		// gokrazy mounts it again. Should it stay, gokrazy only says so.
		defer func() { _ = unix.Unmount(permDir, 0) }()
	} else {
		problems = append(problems, fmt.Errorf("the card's data partition is unusable (%w): traces are kept in memory only, until the card is flashed anew", err))
		if err := errors.Join(unix.Mount("tmpfs", permDir, "tmpfs", 0, ""), os.Mkdir(stateDir, 0o700)); err != nil {
			return choice, err
		}
	}

	// First of all, so that a release that fails further on is not started again.
	m.trial = &trial{root: root, record: filepath.Join(stateDir, "root.json"), bootNext: m.bootNext}
	problems = append(problems, m.trial.begin())

	release, err := os.ReadFile(card.ReleaseFile)
	if err = errors.Join(err, json.Unmarshal(release, &m.release)); err != nil {
		return choice, err
	}
	if err := m.withFAT(unix.MS_RDONLY, func(dir string) error {
		choice = bootconfig.Choose(os.DirFS(dir), stateDir)
		return nil
	}); choice.Settings == nil {
		choice = bootconfig.Choose(unreadable{err}, stateDir)
	}
	fingerprint, err := makeIdentity(choice.Settings.Appliance.Hostname)
	if err = errors.Join(append(problems, err)...); err != nil {
		choice.Problem = strings.TrimSpace(err.Error() + "\n" + choice.Problem)
	}
	report := bootconfig.Report(choice, fingerprint)
	log.Printf("root %s, build %s\n%s", card.RootName(root), m.release.Build, strings.TrimSpace(string(report)))
	if err := m.overwrite(bootconfig.ReportFile, func([]byte) ([]byte, error) { return report, nil }); err != nil {
		log.Printf("no report on the card: %v", err)
	}
	return choice, publish(choice, fingerprint != "")
}

func (m *machine) mountPerm() error {
	if err := unix.Mount(m.device.Partition(card.Perm), permDir, "ext4", 0, ""); err != nil {
		return err
	}
	// A worn-out card turns read-only, and is then mounted so without a word.
	err := errors.Join(unix.Access(permDir, unix.W_OK), os.MkdirAll(stateDir, 0o700))
	if err != nil {
		_ = unix.Unmount(permDir, 0) // memory is mounted over it in any case
	}
	return err
}

// makeIdentity gives gokrazy the key and the certificate that the probe uses too.
// It returns no fingerprint if there are none.
func makeIdentity(hostname string) (fingerprint string, problem error) {
	dir := filepath.Join(dataDir, "tls")
	certificate, err := tlskey.Certificate(dir, hostname)
	if err != nil {
		// Nobody can log in to delete a damaged key.
		problem = errors.New("the TLS key was damaged, and a new one was made")
		if err = os.RemoveAll(dir); err == nil {
			certificate, err = tlskey.Certificate(dir, hostname)
		}
	}
	if err == nil {
		err = errors.Join(os.Symlink(filepath.Join(dir, tlskey.CertificateFile), card.CertificateFile),
			os.Symlink(filepath.Join(dir, tlskey.KeyFile), card.KeyFile))
	}
	if err != nil {
		return "", fmt.Errorf("no TLS key: %w", err)
	}
	return tlskey.Fingerprint(certificate), problem
}

// publish leaves the choice where gokrazy and the services read it.
func publish(c bootconfig.Choice, haveTLS bool) error {
	files := map[string][]byte{
		settingsFile: c.Text, problemFile: []byte(c.Problem), ownTLSFile: c.TLS, baseFile: []byte(c.Base),
		card.HostnameFile: []byte(c.Settings.Appliance.Hostname),
	}
	// Without this file gokrazy stays off the network, which beats a password in the clear.
	if password := c.Settings.HTTP.Password; password != "" && haveTLS {
		files[card.PasswordFile] = []byte(password)
	}
	for path, content := range files {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return err
		}
	}
	return nil
}
