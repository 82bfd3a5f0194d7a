package image

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/config"
)

// realTimeArguments set the kernel up for capture.
func realTimeArguments() []string {
	return []string{
		"isolcpus=domain,managed_irq,1", // core 1, which a guest with two cores has too
		"irqaffinity=0",
		"sysctl.kernel.sched_rt_runtime_us=-1", // throttling would stop a polling loop for 50 ms a second
		"cpufreq.default_governor=performance",
	}
}

// firmwareLines turn SPI on and fix the clocks. SPI's clock is divided from the
// core's, which otherwise follows the load.
func firmwareLines() []string {
	return []string{
		"dtparam=spi=on",
		"force_turbo=1",
		"core_freq=250", "core_freq_min=250",
		"[pi4]", "core_freq=500", "core_freq_min=500",
		"[all]",
	}
}

// mendDeviceTree renames two GPIO lines of the Pi 3B and 3B+. periph has aliases
// of the same names, and its GPIO driver would not load. The length stays, so
// nothing moves.
func mendDeviceTree(tree []byte) []byte {
	for _, pwm := range []string{"\x00PWM0", "\x00PWM1"} {
		tree = bytes.ReplaceAll(tree, []byte(pwm+"_OUT\x00"), []byte(pwm+"-OUT\x00"))
	}
	return tree
}

// bootFiles returns the content of the FAT partition, by path.
func bootFiles(kernel, firmware string, diskID uint32) (map[string][]byte, error) {
	if _, err := os.Stat(filepath.Join(kernel, "lib", "modules", kernelRelease)); err != nil {
		return nil, fmt.Errorf("the kernel is not %s: %w", kernelRelease, err)
	}
	files := map[string][]byte{}
	for dir, patterns := range map[string][]string{
		kernel:   {"vmlinuz", "config.txt", "LICENSE.linux", "bcm2710-*.dtb", "bcm2711-*.dtb", "overlays/*"},
		firmware: {"bootcode.bin", "start.elf", "fixup.dat", "start4.elf", "fixup4.dat", "LICENSE.broadcom"},
	} {
		for _, pattern := range patterns {
			names, _ := fs.Glob(os.DirFS(dir), pattern)
			if len(names) == 0 {
				return nil, fmt.Errorf("%s has no %s", dir, pattern)
			}
			for _, name := range names {
				content, err := fs.ReadFile(os.DirFS(dir), name)
				if err != nil {
					return nil, err
				}
				if strings.HasPrefix(name, "bcm") {
					content = mendDeviceTree(content)
				}
				files[name] = content
			}
		}
	}
	const uartOff, uartOn = "enable_uart=0", "enable_uart=1"
	files["config.txt"] = fmt.Appendf(bytes.ReplaceAll(files["config.txt"], []byte(uartOff), []byte(uartOn)),
		"\n# siete: SPI on, and clocks that do not follow the load.\narm_64bit=1\n%s\n", strings.Join(firmwareLines(), "\n"))
	files[card.CommandLineFile] = card.CommandLine(diskID, slices.Concat(
		[]string{"init=" + card.InitProgram, "rootwait", "panic=10", "oops=panic", "console=tty1", "console=serial0,115200"},
		realTimeArguments())...)
	files[bootconfig.ExampleFile] = []byte(strings.ReplaceAll(config.Example(), "\n", "\r\n"))
	files[bootconfig.ReportFile] = bootconfig.BlankReport()
	return files, nil
}

func (b *builder) makeBoot(ctx context.Context, table *card.Table) error {
	b.say("fetching the kernel and the Pi's firmware")
	kernel, err := b.fetch(ctx, kernelModule())
	if err != nil {
		return err
	}
	firmware, err := b.fetch(ctx, firmwareModule())
	if err != nil {
		return err
	}
	files, err := bootFiles(kernel, firmware, table.DiskID())
	if err != nil {
		return err
	}
	top := map[string]bool{}
	for name, content := range files {
		if err := writeFile(filepath.Join(b.work, "boot", name), content); err != nil {
			return err
		}
		top["boot/"+strings.Split(name, "/")[0]] = true
	}
	offset, size := table.Partition(card.Boot)
	at := fmt.Sprintf("%s@@%d", imageFile, offset)
	// gokrazy finds cmdline.txt only in a FAT16 with one copy of its table.
	if _, err := b.tools.run(ctx, b.work, "mformat", "-i", at, "-d", "1", "-v", "SIETE", "-h", "64", "-s", "32",
		"-T", fmt.Sprint(size/card.SectorSize), "-H", fmt.Sprint(offset/card.SectorSize), "::"); err != nil {
		return err
	}
	_, err = b.tools.run(ctx, b.work, "mcopy", slices.Concat([]string{"-i", at, "-s", "-Q"}, slices.Sorted(maps.Keys(top)), []string{"::"})...)
	return err
}
