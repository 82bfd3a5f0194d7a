package engine

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/config"
)

// The files in a probe's data folder that stand in for those that the settings do not name.
const (
	PlanFile      = "plan.toml"
	DirectoryFile = "directory.csv"
	TariffFile    = "tariff.toml"
)

// Kit is the operator's plan, directory and tariff. Plan and Directory may be nil together, and Tariff may.
type Kit struct {
	Plan      *dialplan.Plan
	Directory *dialplan.Directory
	Tariff    *billing.Tariff
	// Problem says what is wrong with the files of the data folder.
	Problem string

	// directoryPath is where changes are saved.
	directoryPath string
	changing      sync.Mutex
}

// OrOwn returns the file that the settings name, or else the one in a data folder, if it is there.
func OrOwn(named, data, own string) string {
	if _, err := os.Stat(filepath.Join(data, own)); named != "" || data == "" || errors.Is(err, fs.ErrNotExist) {
		return named
	}
	return filepath.Join(data, own)
}

// OpenKit reads what the settings name, or else what is in a data folder, if one is given. A
// probe must start whatever has become of its own files, so their faults go into Problem.
func OpenKit(settings config.Services, data string) (*Kit, error) {
	k := &Kit{directoryPath: settings.Directory}
	if k.directoryPath == "" && data != "" {
		k.directoryPath = filepath.Join(data, DirectoryFile)
	}
	var refusals, problems []error
	read := func(named, own string, load func(path string) error) {
		if path := OrOwn(named, data, own); path != "" && named != "" {
			refusals = append(refusals, load(path))
		} else if path != "" {
			problems = append(problems, load(path))
		}
	}
	read(settings.Tariff, TariffFile, func(path string) (err error) {
		k.Tariff, err = billing.LoadTariff(path)
		return err
	})
	read(settings.Plan, PlanFile, func(path string) (err error) {
		if k.Plan, err = dialplan.Open(path); err == nil {
			k.Directory = dialplan.NewDirectory(k.Plan)
		}
		return err
	})
	read(settings.Directory, DirectoryFile, func(path string) error {
		if k.Plan == nil {
			return fmt.Errorf("the directory %s needs a dial plan", path)
		}
		directory, err := dialplan.ReadDirectory(k.Plan, path)
		if k.Directory = cmp.Or(directory, k.Directory); err != nil && settings.Directory == "" {
			_ = os.Link(path, path+".damaged") // the next change rewrites the file; an earlier copy stays
		}
		return err
	})
	if err := errors.Join(problems...); err != nil {
		k.Problem = err.Error()
	}
	return k, errors.Join(refusals...)
}

// ErrNotSaved says that a change to the directory could not be written.
var ErrNotSaved = errors.New("cannot save the directory, so it is unchanged")

// EditDirectory makes a change and saves it. A change that cannot be saved is taken back.
func (k *Kit) EditDirectory(change func() error) error {
	k.changing.Lock()
	defer k.changing.Unlock()
	before := k.Directory.List(dialplan.Range{})
	if err := change(); err != nil {
		return err
	}
	if err := k.Directory.Save(k.directoryPath); err != nil {
		k.Directory.Reset(before)
		return fmt.Errorf("%w: %w", ErrNotSaved, err)
	}
	return nil
}
