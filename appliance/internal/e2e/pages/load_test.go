//go:build pages

package pages

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// busy makes 2,000 messages a second or more, at any hour of the demo's day.
const busy = "[demo]\nrate = 1150\nservices = false"

const seen = `Number(document.querySelector(".seen")?.textContent.replace(/\D/g, ""))`

// heapAfter waits until the page has had so many messages, and returns the octets that it then keeps.
func (b *tab) heapAfter(messages int) float64 {
	b.await(fmt.Sprint(seen, " >= ", messages))
	_, err := chromedp.Call(b.ctx, heapprofiler.CollectGarbage, cdp.Empty{})
	require.NoError(b.t, err)
	heap, err := chromedp.Call(b.ctx, runtime.GetHeapUsage, cdp.Empty{})
	require.NoError(b.t, err)
	return heap.UsedSize
}

func TestAFloodOfMessagesLeavesThePageItsSize(t *testing.T) {
	_, b := demo(t, busy, "1")
	b.visit("#/messages")
	early, late := b.heapAfter(12_000), b.heapAfter(60_000)
	assert.Less(t, late, 1.5*early)
	assert.Less(t, evaluate[int](b, `document.querySelectorAll("*").length`), 500)
	b.click("button", "Pause")
	b.heapAfter(evaluate[int](b, seen) + 8000)
	b.click("button", "Resume")
	b.see(".badge", "Live")
	assert.Less(t, b.heapAfter(0), 1.5*early)
}

// BenchmarkLivePage reports how long the page's thread is kept from a user's key, and how its memory grows in a minute.
func BenchmarkLivePage(bench *testing.B) {
	_, b := demo(bench, busy, "1")
	b.visit("#/messages")
	early := b.heapAfter(20_000)
	count, began := evaluate[int](b, seen), time.Now()
	waits := evaluate[[]float64](b, `(async () => {
		const waits = [];
		for (const end = performance.now() + 60000; performance.now() < end; ) {
			const asked = performance.now();
			await new Promise((done) => setTimeout(done, 10));
			waits.push(performance.now() - asked - 10);
		}
		waits.sort((a, b) => a - b);
		return [waits[Math.floor(waits.length * 0.99)], waits.at(-1)];
	})()`)
	bench.ReportMetric(float64(evaluate[int](b, seen)-count)/time.Since(began).Seconds(), "messages/s")
	bench.ReportMetric(waits[0], "p99-wait-ms")
	bench.ReportMetric(waits[1], "longest-wait-ms")
	bench.ReportMetric(b.heapAfter(0)/early, "heap-growth")
}
