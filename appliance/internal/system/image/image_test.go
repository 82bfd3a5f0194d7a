package image

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
)

func TestMissingToolsAreAllNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := findTools(nil, "mksquashfs", "mformat", "mcopy", "mke2fs")
	assert.EqualError(t, err, "cannot find mksquashfs, mformat, mcopy, mke2fs; on Debian or Ubuntu: sudo apt-get install e2fsprogs mtools squashfs-tools")
}

func TestCheckout(t *testing.T) {
	found, err := findCheckout(".")
	require.NoError(t, err)
	assert.Equal(t, testenv.Root(t), found)

	other := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(other, "go.mod"), []byte("module github.com/siete-probe/siete-tools\n"), 0o600))
	_, err = findCheckout(other)
	assert.ErrorContains(t, err, "--source")
}

func TestKernelIsNoDependency(t *testing.T) {
	mod, err := os.ReadFile(filepath.Join(testenv.Root(t), "go.mod"))
	require.NoError(t, err)
	assert.NotContains(t, string(mod), kernelModule().path)
	assert.NotContains(t, string(mod), firmwareModule().path)
}

func TestOnlyAPlainFileIsReplaced(t *testing.T) {
	_, err := Build(t.Context(), ".", t.TempDir(), BuiltIn{}, nil)
	assert.ErrorContains(t, err, "not a plain file")
}

func TestVerify(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.img")
	require.NoError(t, os.WriteFile(path, []byte("abc"), 0o600))
	require.NoError(t, Verify(path))
	const abc = "BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD"
	require.NoError(t, os.WriteFile(path+ChecksumSuffix, []byte(abc+" *a.img\r\n"), 0o600))
	require.NoError(t, Verify(path))
	require.NoError(t, os.WriteFile(path, []byte("abd"), 0o600))
	assert.ErrorContains(t, Verify(path), "damaged")
}

func TestBuiltIn(t *testing.T) {
	file := []byte("\ufeff[appliance]\r\nhostname = 'file'\r\naddress = '10.0.0.5/24'\r\n")
	b, err := NewBuiltIn(file, map[string]any{"appliance.hostname": "flag", "appliance.ntp": []string{}})
	require.NoError(t, err)
	stored, err := config.Parse("stored", b.Text)
	require.NoError(t, err)
	assert.Equal(t, b.Settings, stored)
	assert.Equal(t, config.Appliance{Hostname: "flag", Address: "10.0.0.5/24", DNS: []string{}, NTP: []string{}}, stored.Appliance)
	assert.True(t, b.MadePassword)
	assert.Regexp(t, `^(\w{5}-){3}\w{5}$`, stored.HTTP.Password)

	const awkward = `a "b" \c' #señal`
	b, err = NewBuiltIn(nil, map[string]any{"http.password": awkward})
	require.NoError(t, err)
	assert.False(t, b.MadePassword)
	assert.Equal(t, awkward, b.Settings.HTTP.Password)

	_, err = NewBuiltIn([]byte("[http]\ncertificate = 'a'\nkey = 'b'"), nil)
	assert.ErrorContains(t, err, "no private key")
}

func TestBootFiles(t *testing.T) {
	kernel, firmware := t.TempDir(), t.TempDir()
	for _, name := range strings.Fields("vmlinuz LICENSE.linux bcm2711-rpi-4-b.dtb overlays/a.dtbo lib/modules/" + kernelRelease + "/x") {
		require.NoError(t, writeFile(filepath.Join(kernel, name), nil))
	}
	require.NoError(t, writeFile(filepath.Join(kernel, "config.txt"), []byte("enable_uart=0\nkernel=vmlinuz")))
	require.NoError(t, writeFile(filepath.Join(kernel, "bcm2710-rpi-3-b.dtb"), []byte("GPIO39\x00PWM0_OUT\x00PWM1_OUT\x00ETH_CLK")))
	_, err := bootFiles(kernel, firmware, 1)
	require.ErrorContains(t, err, "has no bootcode.bin")
	for _, name := range strings.Fields("bootcode.bin start.elf fixup.dat start4.elf fixup4.dat LICENSE.broadcom") {
		require.NoError(t, writeFile(filepath.Join(firmware, name), nil))
	}

	files, err := bootFiles(kernel, firmware, 1)
	require.NoError(t, err)
	assert.Equal(t, "GPIO39\x00PWM0-OUT\x00PWM1-OUT\x00ETH_CLK", string(files["bcm2710-rpi-3-b.dtb"]))
	assert.Subset(t, strings.Split(string(files["config.txt"]), "\n"), []string{"enable_uart=1", "kernel=vmlinuz", "dtparam=spi=on", "force_turbo=1"})
	assert.Len(t, files[card.CommandLineFile], card.SectorSize)
	_, err = bootconfig.Parse(bootconfig.ExampleFile, files[bootconfig.ExampleFile])
	assert.NoError(t, err)
}

func TestGokInstanceIsSetUpLikeTheImage(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "config", "gokrazy.json"))
	require.NoError(t, err)
	var instance struct {
		KernelPackage, FirmwarePackage        string
		KernelExtraArgs, BootloaderExtraLines []string
	}
	require.NoError(t, json.Unmarshal(text, &instance))
	assert.Equal(t, kernelModule().path, instance.KernelPackage)
	assert.Equal(t, firmwareModule().path, instance.FirmwarePackage)
	assert.Equal(t, realTimeArguments(), instance.KernelExtraArgs)
	assert.Equal(t, firmwareLines(), instance.BootloaderExtraLines)
}
