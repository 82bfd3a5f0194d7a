package bootconfig

import (
	"bytes"
	"fmt"
	"strings"
)

// reportSize is fixed, so that the report is rewritten in place and a power cut
// cannot harm the file system that the Pi boots from.
const reportSize = 4096

// BlankReport is the report on a card that has not been started.
func BlankReport() []byte {
	return page("This card has not been started yet.\n\nTo set the probe up, copy " + ExampleFile + " to " + SettingsFile + " and edit it.\n")
}

// Report tells someone with the card in a laptop how the last start went.
func Report(c Choice, fingerprint string) []byte {
	a := c.Settings.Appliance
	problem := "No problems."
	if c.Problem != "" {
		problem = "PROBLEM\n" + c.Problem
	}
	return page(fmt.Sprintf("The probe's last start\n\nProbe:       https://%s.local:%d\nAddress:     %s\nSettings:    %s\nCertificate: %s\n\n%s\n",
		a.Hostname, Port(c.Settings), a.Address, c.Source, fingerprint, problem))
}

func page(text string) []byte {
	text = strings.ReplaceAll(text, "\n", "\r\n")
	filled := bytes.Repeat([]byte(" "), reportSize)
	copy(filled, strings.ToValidUTF8(text[:min(len(text), reportSize)], ""))
	return filled
}
