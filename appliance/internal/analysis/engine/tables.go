package engine

import (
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

// Tables holds the operator's dial plan, directory and tariff. Plan and Directory are nil if there
// is no plan, and Tariff if there is no tariff.
type Tables struct {
	Plan      *dialplan.Plan
	Directory *dialplan.Directory
	Tariff    *billing.Tariff
	// Problem says what is wrong with the files of the data folder.
	Problem string

	// directoryPath is where changes are saved.
	directoryPath string
	changing      sync.Mutex
}

// ChooseFile returns the file that the settings name, or else the data folder's own, if it is there.
func ChooseFile(named, data, own string) string {
	if named != "" || data == "" {
		return named
	}
	path := filepath.Join(data, own)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return ""
	}
	return path
}

// OpenTables reads what the settings name, or else what is in a data folder, if one is given. A
// probe must start whatever has become of its own files, so their faults go into Problem.
func OpenTables(settings config.Services, data string) (*Tables, error) {
	t := &Tables{directoryPath: settings.Directory}
	if t.directoryPath == "" && data != "" {
		t.directoryPath = filepath.Join(data, DirectoryFile)
	}
	var refusals, problems []error
	read := func(named, own string, load func(path string) error) {
		path := ChooseFile(named, data, own)
		if path == "" {
			return
		}
		err := load(path)
		if named != "" {
			refusals = append(refusals, err)
		} else {
			problems = append(problems, err)
		}
	}
	read(settings.Tariff, TariffFile, t.loadTariff)
	read(settings.Plan, PlanFile, t.loadPlan)
	read(settings.Directory, DirectoryFile, func(path string) error {
		return t.loadDirectory(path, settings.Directory == "")
	})
	if err := errors.Join(problems...); err != nil {
		t.Problem = err.Error()
	}
	return t, errors.Join(refusals...)
}

func (t *Tables) loadTariff(path string) (err error) {
	t.Tariff, err = billing.LoadTariff(path)
	return err
}

func (t *Tables) loadPlan(path string) (err error) {
	t.Plan, err = dialplan.Open(path)
	if err != nil {
		return err
	}
	t.Directory = dialplan.NewDirectory(t.Plan)
	return nil
}

// loadDirectory keeps the good rows of a file that has bad ones. isOwn says that the file is the data folder's.
func (t *Tables) loadDirectory(path string, isOwn bool) error {
	if t.Plan == nil {
		return fmt.Errorf("the directory %s needs a dial plan", path)
	}
	directory, err := dialplan.ReadDirectory(t.Plan, path)
	if directory != nil {
		t.Directory = directory
	}
	if err != nil && isOwn {
		_ = os.Link(path, path+".damaged") // the next change rewrites the file; an earlier copy stays
	}
	return err
}

// ErrNotSaved says that a change to the directory could not be written.
var ErrNotSaved = errors.New("cannot save the directory, so it is unchanged")

// EditDirectory makes a change and saves it. A change that cannot be saved is taken back.
func (t *Tables) EditDirectory(change func() error) error {
	t.changing.Lock()
	defer t.changing.Unlock()
	before := t.Directory.List(dialplan.Range{})
	if err := change(); err != nil {
		return err
	}
	if err := t.Directory.Save(t.directoryPath); err != nil {
		t.Directory.Reset(before)
		return fmt.Errorf("%w: %w", ErrNotSaved, err)
	}
	return nil
}
