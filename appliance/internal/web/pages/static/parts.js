// What most pages are made of.
import { Failure, sleep } from './api.js';
import { fill, h, patch } from './dom.js';
import { said, sentence, t } from './i18n.js';
import { current, href } from './route.js';
import { moving } from './status.js';

/** @typedef {import('./dom.js').Child} Child */

/** @param {string} title @param {Child[]} beside */
export function heading(title, ...beside) {
	document.title = `${title} · siete`;
	return h('div', 'heading', h('h1', null, title), beside);
}

/** @param {Child} title @param {Child[]} content */
export const card = (title, ...content) => h('section', 'card', title && h('h2', null, title), content);

/** @param {string} tone good, warn, bad, info or plain. @param {Child} text */
export const badge = (tone, text) => h('span', `badge ${tone}`, text);

/** @param {string} tone @param {Child[]} content */
export const banner = (tone, ...content) => h('div', `banner ${tone}`, content);

/** @param {Child[]} text */
export const empty = (...text) => h('p', 'empty', text);

/** @param {string} address @param {Child} text */
export const link = (address, text) => h('a', { href: address }, text);

/** @param {string} address @param {string} text */
export const download = (address, text) => h('a', { class: 'button', href: address, download: true }, '↓ ', text);

/** @param {Child} text @param {(event: MouseEvent & {currentTarget: HTMLButtonElement}) => void} onclick @param {string} [kind] */
export const button = (text, onclick, kind) => h('button', { type: 'button', class: kind, onclick }, text);

/** @param {[string, string, boolean][]} choices Text, address, and whether it is the one shown. */
export const switches = (choices) => h('nav', 'switches', choices.map(([text, address, on]) => h('a', { href: address, 'aria-current': on && 'true' }, text)));

/** @param {[string, string][]} pages Their names and titles. */
export const tabs = (pages) => switches(pages.map(([page, title]) => [title, href(page), page === current().page]));

/** Pairs of a name and a value. Those with no value are left out. @param {[string, Child][]} pairs */
export const facts = (pairs) => h('dl', 'facts', pairs.map(([name, value]) => value != null && value !== false && value !== '' && h('div', null, h('dt', null, name), h('dd', null, value))));

/** @param {[string, Child][]} pairs */
export const tiles = (pairs) => h('dl', 'tiles', pairs.map(([name, value]) => h('div', null, h('dt', null, name), h('dd', null, value))));

/** @param {number} share From 0 to 1. @param {string} [tone] */
export const bar = (share, tone = '') => h('span', { class: `bar ${tone}`, '--share': Math.min(1, share).toFixed(3), 'aria-hidden': 'true' });

/**
 * A column's classes are "number", "code", and "wide" for one that a phone leaves out.
 * @template T
 * @typedef {[title: string, cell: (row: T) => Child, classes?: string]} Column
 */

/**
 * @template T
 * @param {(Column<T> | false)[]} all @param {T[]} rows @param {(row: T) => string} [key]
 */
export function table(all, rows, key) {
	const columns = all.filter((column) => column !== false);
	return h('div', 'scroll', h('table', null,
		h('thead', null, h('tr', null, columns.map(([title, , classes]) => h('th', { class: classes, scope: 'col' }, title)))),
		h('tbody', null, rows.map((row) => h('tr', { 'data-key': key?.(row) }, columns.map(([, cell, classes]) => h('td', classes, cell(row))))))));
}

/** @param {unknown} error */
export function problem(error) {
	const text = error instanceof Failure && error.status ? sentence(said(error.message)) : t('The probe does not answer.');
	return h('div', { class: 'banner bad', role: 'alert' }, text);
}

/**
 * An element that shows what load returns, anew every so often. While the probe is away it keeps what it had.
 * @param {AbortSignal} signal @param {number} every Milliseconds, or 0 for once. @param {() => Promise<Child>} load
 */
export function live(signal, every, load) {
	const element = h('div', 'stack', h('p', 'empty loading', t('Loading…')));
	(async () => {
		for (let shown = false; !signal.aborted; ) {
			const began = performance.now();
			const last = !every || !moving();
			try {
				if (!shown || !document.hidden) patch(element, await load());
				shown = true;
				if (last) return;
			} catch (error) {
				if (signal.aborted) return;
				if (!(error instanceof Failure || error instanceof TypeError && /fetch|network/i.test(error.message))) throw error;
				const refused = error instanceof Failure && error.status >= 400 && error.status < 500;
				if (refused || !shown) fill(element, problem(error));
				if (refused) return;
			}
			// A slow answer is asked for less often.
			await sleep(Math.max(shown ? every || 2000 : 2000, 4 * (performance.now() - began)), signal);
		}
	})();
	return element;
}

/** Runs a change, and shows what came of it. @param {HTMLElement} place @param {() => Promise<Child>} work */
export async function attempt(place, work) {
	fill(place, h('p', 'empty loading', t('Working…')));
	fill(place, await work().catch(problem));
}

/** A command with a button that copies it. @param {string} text */
export function command(text) {
	const code = h('code', null, text);
	return h('div', 'command', code, button(t('Copy'), async ({ currentTarget }) => {
		getSelection()?.selectAllChildren(code);
		await navigator.clipboard?.writeText(text).then(() => fill(currentTarget, t('Copied')), () => {}); // if it is refused, the text is selected at least
	}));
}
