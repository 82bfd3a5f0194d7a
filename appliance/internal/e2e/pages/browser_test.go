//go:build pages

package pages

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/testdata/testenv"
)

var program harness.Program

func TestMain(m *testing.M) { program.Main(m) }

const patience = 90 * time.Second

// tab is a browser with one page. Whatever its console complains of fails the test.
type tab struct {
	t         testing.TB
	ctx       context.Context
	base      string
	downloads string

	mu sync.Mutex
	// away says that the probe has been stopped, so that requests must fail.
	away bool
}

func open(t testing.TB, base string, width int64) *tab {
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.DisableGPU, chromedp.Flag("lang", "en"), chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-sync", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	})
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	b := &tab{t: t, ctx: ctx, base: base, downloads: t.TempDir()}
	var listening sync.WaitGroup
	console := chromedp.Console(ctx)
	listening.Go(func() {
		for m, err := range console {
			if err != nil {
				return
			}
			b.mu.Lock()
			if expected := b.away && strings.Contains(m.Text, "net::ERR_"); !expected && slices.Contains([]string{"error", "warning", string(chromedp.ConsoleException)}, string(m.Type)) {
				t.Errorf("console: %s at %s:%d", m.Text, m.URL, m.Line+1)
			}
			b.mu.Unlock()
		}
	})
	t.Cleanup(func() {
		stopTab()
		stopBrowser()
		listening.Wait()
	})
	b.do(chromedp.EmulateViewport(width, 900))
	_, err := chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: b.downloads})
	require.NoError(t, err)
	return b
}

func (b *tab) setAway(away bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.away = away
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	require.NoError(b.t, chromedp.Do(b.ctx, steps...))
}

// visit loads an address afresh, as someone does to whom it was sent.
func (b *tab) visit(address string) {
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(b.base+"/"+address))
}

func quoted(text string) string {
	literal, _ := json.Marshal(text)
	return string(literal)
}

func evaluate[T any](b *tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	require.NoError(b.t, err, script)
	return value
}

func (b *tab) await(script string) {
	b.t.Helper()
	for end := time.Now().Add(patience); !evaluate[bool](b, "Boolean("+script+")"); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(end) {
			require.FailNow(b.t, "it never held: "+script, "%.3000s", evaluate[string](b, "location.hash + '\\n' + document.body.innerText"))
		}
	}
}

// find is a script for the first element in sight that has a text.
func find(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%s)].find((e) => e.checkVisibility() && e.textContent.includes(%s))", quoted(selector), quoted(text))
}

func (b *tab) see(selector, text string) {
	b.t.Helper()
	b.await(find(selector, text))
}

func (b *tab) seeNo(selector, text string) {
	b.t.Helper()
	b.await("!" + find(selector, text))
}

func (b *tab) texts(selector string) []string {
	return evaluate[[]string](b, "[...document.querySelectorAll("+quoted(selector)+")].map((e) => e.textContent)")
}

// point brings an element into sight, and returns where it is once the page has come to rest.
func (b *tab) point(selector, text string) (x, y float64) {
	b.t.Helper()
	b.see(selector, text)
	var at, before [2]float64
	for at[0] == 0 || at != before {
		time.Sleep(150 * time.Millisecond)
		before, at = at, evaluate[[2]float64](b, `(() => { const e = `+find(selector, text)+`; e.scrollIntoView({block: "nearest"});
			const r = e.getClientRects()[0]; return [r.x + r.width / 2, r.y + r.height / 2] })()`)
	}
	b.do(chromedp.MouseEvent("mouseMoved", at[0], at[1]))
	return at[0], at[1]
}

func (b *tab) click(selector, text string) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(b.point(selector, text)))
}

// write replaces what a control holds, by keyboard.
func (b *tab) write(selector, keys string) {
	b.t.Helper()
	b.see(selector, "")
	evaluate[bool](b, "(() => { const e = "+find(selector, "")+"; e.focus(); e.select(); return true })()")
	b.do(chromedp.KeyEvent(keys))
}

// downloaded waits for a file, and returns its path.
func (b *tab) downloaded(pattern string) (path string) {
	b.t.Helper()
	require.EventuallyWithT(b.t, func(t *assert.CollectT) {
		paths, _ := filepath.Glob(filepath.Join(b.downloads, pattern))
		require.Len(t, paths, 1)
		info, err := os.Stat(paths[0])
		require.NoError(t, err)
		require.NotZero(t, info.Size())
		path = paths[0]
	}, patience, 50*time.Millisecond)
	return path
}

func save(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
