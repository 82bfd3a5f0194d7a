import { fill, h } from './dom.js';
import { clock, dateTime, inUTC, local, none, number } from './format.js';
import { t } from './i18n.js';

/** @typedef {{label: string, values: (number | null)[], bars?: boolean}} Series */

/** uPlot is a classic script. @type {any} */
const Plot = Reflect.get(window, 'uPlot');

/** Leaves room for the first and the last bar. @param {any} plot @param {number} first @param {number} last */
function padded(plot, first, last) {
	const half = (last - first) / (plot.data[0].length - 1) / 2;
	return [first - half, last + half];
}

/** Points are drawn where they are few, since one that stands alone makes no line. @param {any} plot @param {number} index */
const sparse = (plot, index) => plot.data[index].filter((/** @type {?number} */ value) => value != null).length <= 40;

/**
 * A chart over time. Its axis reaches at least to least.
 * @param {string} title @param {AbortSignal} signal @param {{decimals?: number, least?: number}} [options]
 */
export function chart(title, signal, { decimals = 0, least = 1 } = {}) {
	const area = h('div', { class: 'chart', role: 'img', 'aria-label': title }, h('p', 'empty loading', t('Loading…')));
	/** @type {any} */
	let plot;
	let labels = '';
	const dimensions = () => ({ width: Math.max(100, area.clientWidth), height: 170 });
	const observer = new ResizeObserver(() => requestAnimationFrame(() => plot?.setSize(dimensions())));
	observer.observe(area);
	signal.addEventListener('abort', () => {
		observer.disconnect();
		plot?.destroy();
		plot = undefined;
	});

	/** @param {Series[]} series */
	function options(series) {
		const colour = (/** @type {string} */ name) => getComputedStyle(area).getPropertyValue(name);
		const axis = { stroke: colour('--faint'), grid: { stroke: colour('--rule'), width: 1 }, ticks: { show: false }, font: '11px system-ui, sans-serif' };
		const tick = (/** @type {number} */ s, /** @type {number} */ step) =>
			step >= 28 * 86400 ? local(s * 1000).slice(0, 7) : step < 60 ? clock(s * 1000) : step < 86400 && clock(s * 1000) !== '00:00:00' ? clock(s * 1000).slice(0, 5) : local(s * 1000).slice(5, 10);
		return {
			...dimensions(), padding: [8, 28, 0, 0], cursor: { y: false, drag: { x: false } },
			tzDate: (/** @type {number} */ s) => (inUTC ? Plot.tzDate(new Date(s * 1000), 'Etc/UTC') : new Date(s * 1000)),
			scales: { x: series[0].bars ? { range: padded } : {}, y: { range: (/** @type {unknown} */ _, /** @type {number} */ __, /** @type {number} */ most) => [0, most <= least ? least : most * 1.1] } },
			axes: [
				{ ...axis, size: 26, space: 70, values: (/** @type {unknown} */ _, /** @type {number[]} */ at) => at.map((s) => tick(s, at[1] - at[0])) },
				{ ...axis, size: 46, values: (/** @type {unknown} */ _, /** @type {number[]} */ at) => at.map((v) => (decimals || v % 1 === 0 ? number(v, at[1] % 1 ? 2 : 0) : '')) },
			],
			series: [
				{ label: t('Time'), value: (/** @type {unknown} */ _, /** @type {?number} */ s) => (s == null ? none : dateTime(s * 1000)) },
				...series.map(({ label, bars }, i) => ({
					label, stroke: colour(`--series-${i}`), width: bars ? 0 : 1.75, fill: bars ? colour(`--series-${i}`) : undefined,
					paths: bars ? Plot.paths.bars({ size: [0.75, 28] }) : undefined, points: bars ? { show: false } : { show: sparse, size: 4, fill: colour(`--series-${i}`) },
					value: (/** @type {unknown} */ _, /** @type {?number} */ v) => number(v, decimals),
				})),
			],
		};
	}

	/** @param {number[]} times In milliseconds. @param {Series[]} series */
	function show(times, series) {
		if (signal.aborted) return;
		const data = [times.map((time) => time / 1000), ...series.map((s) => s.values)];
		const wanted = times.length < 2 || !series.length ? '' : JSON.stringify(series.map((s) => s.label));
		if (plot && wanted === labels) return void plot.setData(data);
		plot?.destroy();
		fill(area, !wanted && h('p', 'empty', t('Nothing to draw yet.')));
		[plot, labels] = [wanted ? new Plot(options(series), data, area) : undefined, wanted];
	}
	return { element: h('section', 'card', h('h2', null, title), area), show };
}
