// The frame around the pages: which one is shown, and how the probe stands.
import { doubts, get } from './api.js';
import { fill, h, patch } from './dom.js';
import { clock, loadZone, number, zone } from './format.js';
import { field } from './forms.js';
import { language, languages, loadLanguage, t } from './i18n.js';
import { bills } from './pages/bills.js';
import { calls } from './pages/calls.js';
import { circuits } from './pages/circuits.js';
import { files } from './pages/files.js';
import { findings } from './pages/findings.js';
import { fleet } from './pages/fleet.js';
import { healthBadge, lines } from './pages/lines.js';
import { messages } from './pages/messages.js';
import { numbers } from './pages/numbers.js';
import { sessions } from './pages/sessions.js';
import { settings } from './pages/settings.js';
import { traces } from './pages/traces.js';
import { traffic } from './pages/traffic.js';
import { transactions } from './pages/transactions.js';
import { badge, banner, card, empty, heading, link, live } from './parts.js';
import { prefer, preference } from './preferences.js';
import { current, href, site } from './route.js';
import { changes, lostAt, status, watchStatus } from './status.js';

/** @type {Record<string, (view: import('./types.js').View) => void>} */
const pages = { lines, files, fleet, messages, calls, circuits, traffic, findings, sessions, transactions, numbers, bills, traces, settings };
/** The entry of the menu that a page lies under. @type {Record<string, string>} */
const under = { circuits: 'calls', transactions: 'sessions', numbers: 'sessions', bills: 'sessions' };
/** On a collector, these are of one site. */
const ofOneSite = ['lines', 'messages', 'numbers', 'bills', 'traces'];

const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @returns {[string, string][]} */
function menu() {
	/** @type {[string, string][]} */
	const common = [['messages', t('Messages')], ['calls', t('Calls')], ['traffic', t('Traffic')], ['findings', t('Findings')], ['sessions', t('Services')], ['traces', t('Traces')]];
	if (status.mode === 'view') return [['files', t('Files')], ...common];
	if (status.mode === 'collector') return [['fleet', t('Fleet')], ['lines', t('Lines')], ...common];
	return [['lines', t('Lines')], ...common, ['settings', t('Settings')]];
}

const pageName = () => current().page || menu()[0][0];

function preferences() {
	/** @param {string} name @param {string} label @param {string} value @param {[string, string][]} choices */
	const select = (name, label, value, choices) => field(label, h('select', {
		name, onchange: async (event) => {
			prefer(name, event.target.value);
			await start();
			element('top').querySelector('details')?.setAttribute('open', '');
			/** @type {?HTMLElement} */ (document.querySelector(`select[name=${name}]`))?.focus();
		},
	}, choices.map(([key, text]) => h('option', { value: key, selected: key === value }, text))));
	return h('details', 'preferences', h('summary', { 'aria-label': t('Language, theme and time zone') }, language.toUpperCase(), ' · ', zone()), h('div', 'card',
		select('language', t('Language'), language, Object.entries(languages)),
		select('theme', t('Theme'), preference('theme'), [['', t('As the system')], ['light', t('Light')], ['dark', t('Dark')]]),
		select('zone', t('Times'), preference('zone'), [['', t('This browser’s zone')], ['utc', 'UTC']])));
}

const identity = h('div', 'identity');
const navigation = h('nav');

/** Says why records are missing from the answers, if some are. */
function recordsBanners() {
	const { migrated, damaged_files: damaged = 0 } = status.records ?? {};
	return [
		migrated !== undefined && banner('warn', t('The records of the earlier release are being taken over: {percent}% done. Capture goes on. Records and figures cannot be shown until then.', { percent: number(100 * migrated) })),
		damaged > 0 && banner('warn', t('Damaged record files: {count}. Their records are left out of searches and reports. If more appear, replace the card or disk.', { count: number(damaged) })),
	];
}

function showStatus() {
	const standing = status.findings?.length;
	const missing = [...doubts.values()].find((d) => d.missing)?.missing;
	const shown = under[pageName()] ?? pageName();
	patch(identity, h('span', 'name', status.name), site() && h('a', { class: 'badge info', href: href(pageName(), { site: '' }), title: t('All sites') }, site(), ' ×'),
		lostAt ? badge('bad', t('No contact')) : status.health && healthBadge(status.health),
		status.mode === 'demo' && badge('plain wide', t('Made-up traffic')), status.mode === 'replay' && badge('plain wide', status.replay_ended ? t('Replay ended') : t('Replay')));
	patch(navigation, status.mode && menu().map(([page, title]) =>
		h('a', { href: href(page, page === 'fleet' ? { site: '' } : {}), 'aria-current': page === shown && 'page' }, title, page === 'findings' && standing ? h('span', 'count', standing) : null)));
	patch(element('banners'), lostAt > 0 && banner('bad', t('No contact with the probe since {time}. What is shown may be out of date. Trying again…', { time: clock(lostAt) })),
		missing && banner('bad', t('The records of these sites cannot be read, and are left out: {sites}', { sites: missing })),
		[...doubts.values()].some((d) => d.provisional) && banner('warn', t('Some of this is provisional: a site’s backlog is awaited, so calls may be halved or doubled.')),
		recordsBanners(),
		[status.settings_error, status.records?.error].map((text) => text && banner('warn lines', text)));
}

/** @param {import('./types.js').View} view */
function chooseSite(view) {
	fill(view.root, heading(t('Choose a site')), live(view.signal, 0, async () => {
		/** @type {{name: string}[]} */
		const sites = await get('sites', {}, view.signal);
		return card(null, sites.length ? h('div', 'actions', sites.map((s) => h('a', { class: 'button', href: href(pageName(), { site: s.name }) }, s.name))) : empty(t('No probe has reported yet.')));
	}));
}

let leaving = new AbortController();
let shownAddress = '';
/** @type {((id: string, site: string) => void)[]} */
let openers = [];

/** @param {boolean} afresh */
function showPage(afresh) {
	const { id, params } = current();
	const open = (/** @type {(id: string, site: string) => void} */ show) => show(current().params.get('open') ?? '', current().params.get('at') ?? site());
	const address = JSON.stringify([pageName(), id, [...params].filter(([key]) => key !== 'open' && key !== 'at').sort()]);
	showStatus();
	if (address === shownAddress && !afresh) return openers.forEach(open);
	const focused = document.activeElement?.getAttribute('name');
	const samePage = shownAddress.startsWith(JSON.stringify([pageName(), id]).slice(0, -1));
	leaving.abort();
	doubts.clear();
	[leaving, shownAddress, openers] = [new AbortController(), address, []];
	const root = element('page');
	const name = pageName();
	const known = Object.hasOwn(pages, name) && menu().some(([page]) => page === (under[name] ?? name));
	root.className = known ? name : '';
	if (!status.mode) fill(root, h('p', 'empty loading', t('Loading…')));
	else if (!known) fill(root, heading(t('No such page')), link('#/', t('Go to the start')));
	else {
		const page = status.mode === 'collector' && !site() && ofOneSite.includes(name) ? chooseSite : pages[name];
		page({ root, id, params, signal: leaving.signal, onOpen: (show) => open(openers[openers.push(show) - 1]) });
	}
	if (samePage) /** @type {?HTMLElement} */ (root.querySelector(`[name="${CSS.escape(focused ?? '')}"]`))?.focus();
	else scrollTo(0, 0);
}

const darkSystem = matchMedia('(prefers-color-scheme: dark)');

async function start() {
	await loadLanguage();
	loadZone();
	document.documentElement.dataset.theme = preference('theme') || (darkSystem.matches ? 'dark' : 'light');
	navigation.ariaLabel = t('Pages');
	fill(element('top'), h('button', { class: 'skip', onclick: () => element('page').focus() }, t('Skip to the page')),
		h('a', { class: 'brand', href: '#/' }, h('img', { src: 'static/icon.svg', alt: '', width: 24, height: 24 }), 'siete'), navigation, identity, preferences());
	showPage(true);
}

let mode = '';
changes.addEventListener('status', () => {
	if (mode === status.mode) return showStatus();
	mode = status.mode;
	showPage(true);
});
addEventListener('hashchange', () => showPage(false));
addEventListener('refresh', () => showPage(true));
addEventListener('click', ({ target }) => target instanceof Element && !target.closest('.preferences') && document.querySelector('.preferences')?.removeAttribute('open'));
darkSystem.addEventListener('change', start);
await start();
watchStatus();
