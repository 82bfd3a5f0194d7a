package api

import (
	"cmp"
	"errors"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/appliance/internal/web/server"
	"github.com/siete-probe/siete/config"
)

// Editor answers the endpoints that read, check and save the settings, the dial plan and the tariff.
type Editor struct {
	files    map[string]*File
	examples map[string]string
	token    string
	restart  func()

	mu sync.Mutex
	// pending says that something saved is not in use yet.
	pending bool
}

// NewEditor returns the Editor of a probe that runs on settings, from a file.
func NewEditor(settings *config.Settings, file *File, data string, restart func()) *Editor {
	preset, _ := config.Plan(config.Plans()[0]) // it is built in
	return &Editor{
		files: map[string]*File{
			"siete":  file,
			"plan":   planFile(settings.Services, data),
			"tariff": tariffFile(settings.Services, data),
		},
		examples: map[string]string{
			"siete":  config.Example(),
			"plan":   string(preset),
			"tariff": config.ExampleTariff(),
		},
		token:   settings.HTTP.Token,
		restart: restart,
	}
}

func tariffFile(s config.Services, data string) *File {
	path := cmp.Or(s.Tariff, filepath.Join(data, engine.TariffFile))
	return fileAt(path, func(text []byte) error {
		_, err := billing.ParseTariff(engine.TariffFile, text)
		return err
	})
}

// planFile returns the dial plan's file. A new plan must also fit the directory.
func planFile(s config.Services, data string) *File {
	if text, builtIn := config.Plan(s.Plan); builtIn {
		return &File{
			Name: s.Plan,
			Read: func() ([]byte, error) { return text, nil },
			Check: func([]byte) error {
				return errors.New("a built-in plan cannot be changed: take plan out of the settings, restart, and save one of your own here")
			},
		}
	}
	path := cmp.Or(s.Plan, filepath.Join(data, engine.PlanFile))
	return fileAt(path, func(text []byte) error {
		plan, err := dialplan.Parse(engine.PlanFile, text)
		if err != nil {
			return err
		}
		_, err = dialplan.ReadDirectory(plan, engine.ChooseFile(s.Directory, data, engine.DirectoryFile))
		return err
	})
}

// Routes adds the endpoints of the files, and the one that restarts the probe.
func (e *Editor) Routes(mux *http.ServeMux) {
	mux.HandleFunc("GET /api/v1/settings/{file}", e.withFile(e.read))
	mux.HandleFunc("POST /api/v1/settings/{file}/check", e.withFile(e.write))
	mux.HandleFunc("PUT /api/v1/settings/{file}", e.withFile(e.write))
	mux.HandleFunc("POST /api/v1/restart", func(w http.ResponseWriter, _ *http.Request) {
		reply.JSON(w, http.StatusAccepted, map[string]bool{"restarting": true})
		const timeToAnswer = 200 * time.Millisecond
		time.AfterFunc(timeToAnswer, e.restart)
	})
}

// withFile gives a handler the file that a request names, unless it refuses the request.
func (e *Editor) withFile(handle func(http.ResponseWriter, *http.Request, *File)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch file := e.files[r.PathValue("file")]; {
		case file == nil:
			reply.Error(w, http.StatusNotFound, "the files are siete, plan and tariff")
		case server.Offers(r, e.token):
			reply.Error(w, http.StatusForbidden, "the settings hold the password, so the token cannot read them")
		default:
			handle(w, r, file)
		}
	}
}

func (e *Editor) read(w http.ResponseWriter, r *http.Request, file *File) {
	e.mu.Lock()
	text, err := file.Read()
	pending := e.pending
	e.mu.Unlock()
	if err != nil {
		reply.Error(w, http.StatusInternalServerError, "%v", err)
		return
	}
	reply.JSON(w, http.StatusOK, map[string]any{
		"name":           file.Name,
		"text":           string(config.Text(text)),
		"example":        e.examples[r.PathValue("file")],
		"restart_needed": pending,
	})
}

func problemsOf(err error) []config.Problem {
	if mistakes, ok := err.(*config.Error); ok { //nolint:errorlint // a wrapped one is of another file, and its lines are not this one's
		return mistakes.Problems
	}
	problems := []config.Problem{}
	if err != nil {
		for line := range strings.Lines(err.Error()) {
			problems = append(problems, config.Problem{Text: strings.TrimSpace(line)})
		}
	}
	return problems
}

// write checks the text of a request, and saves it if the request is a PUT.
func (e *Editor) write(w http.ResponseWriter, r *http.Request, file *File) {
	var body struct {
		Text string `json:"text"`
	}
	if !reply.Body(w, r, 2*config.MaxFileSize, &body) {
		return
	}
	err := file.Check([]byte(body.Text))
	switch {
	case r.Method == http.MethodPost:
		reply.JSON(w, http.StatusOK, map[string]any{"problems": problemsOf(err)})
	case err != nil:
		reply.JSON(w, http.StatusBadRequest, map[string]any{"error": err.Error(), "problems": problemsOf(err)})
	default:
		e.mu.Lock()
		err = file.Save([]byte(body.Text))
		e.pending = e.pending || err == nil
		e.mu.Unlock()
		if err != nil {
			reply.Error(w, http.StatusInternalServerError, "cannot save %s: %v", file.Name, err)
			return
		}
		reply.JSON(w, http.StatusOK, map[string]bool{"restart_needed": true})
	}
}
