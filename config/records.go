package config

import "fmt"

// Records is the [records] table: the stored records, and reports.
type Records struct {
	// Keep and KeepFigures are how long calls and figures are kept, or 0 for good.
	Keep        Duration `toml:"keep"`
	KeepFigures Duration `toml:"keep_figures"`
	// MaxSize bounds the record files and the database together: past it the oldest file is deleted.
	MaxSize Size `toml:"max_size"`
	// Blocking is the percentage of calls that a route is sized to refuse in its busy hour.
	Blocking float64 `toml:"blocking"`
	Classes  []Class `toml:"class"`
}

// Class is a kind of traffic that has a row of its own in the completion report.
type Class struct {
	Name string `toml:"name"`
	When string `toml:"when"`
}

func (r *Records) setDefaults() {
	*r = Records{Keep: Duration(90 * day), KeepFigures: Duration(730 * day), MaxSize: 2 << 30, Blocking: 1}
}

func (r *Records) check(c *checker) {
	if !(r.Blocking >= 0.001 && r.Blocking <= 50) {
		c.fail("records.blocking", "%v is out of range: use 0.001 to 50 percent", r.Blocking)
	}
	if r.MaxSize < 1<<20 {
		c.fail("records.max_size", `too small: use "1MiB" or more`)
	}
	for i, class := range r.Classes {
		if class.Name == "" || class.When == "" {
			c.fail(fmt.Sprint("records.class.", i), "a class needs a name, and a filter in when")
		}
	}
}
