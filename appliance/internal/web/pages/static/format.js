import { language } from './i18n.js';
import { preference } from './preferences.js';

export const none = '–';

export let inUTC = false;
export function loadZone() {
	inUTC = preference('zone') === 'utc';
}

/** The minutes by which shown times are ahead of UTC. @param {number} ms */
const ahead = (ms) => (inUTC ? 0 : -new Date(ms).getTimezoneOffset());

/** The zone of shown times, such as "UTC-6". */
export function zone() {
	const minutes = ahead(Date.now());
	const size = Math.abs(minutes);
	return minutes ? `UTC${minutes < 0 ? '−' : '+'}${Math.floor(size / 60)}${size % 60 ? `:${size % 60}` : ''}` : 'UTC';
}

/** @param {string | number} time */
export const ms = (time) => (typeof time === 'number' ? time : Date.parse(time));
/** @param {number} time */
export const iso = (time) => new Date(time).toISOString();

/** A time as a datetime-local input holds it. @param {string | number} time */
export const local = (time) => (Number.isNaN(ms(time)) ? '' : iso(ms(time) + ahead(ms(time)) * 60000).slice(0, 23));
/** @param {string} value What such an input holds. */
export const fromLocal = (value) => value && new Date(inUTC ? `${value}Z` : value).toISOString().replace('.000', '');

/** @param {string | number} time */
export const dateTime = (time) => local(time).slice(0, 19).replace('T', ' ');
/** @param {string | number} time */
export const clock = (time) => local(time).slice(11, 19);
/** @param {string | number} time */
export const exact = (time) => local(time).slice(11);

/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/** @param {number | null | undefined} value @param {number} [decimals] */
export function number(value, decimals = 0) {
	const key = language + decimals;
	const format = formats.get(key) ?? new Intl.NumberFormat(language, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
	formats.set(key, format);
	return value == null ? none : format.format(value);
}

/** @param {number} value */
export const percent = (value) => `${number(value, 1)}%`;

/** @param {number | null | undefined} seconds */
export function duration(seconds) {
	if (seconds == null) return none;
	if (seconds > 0 && seconds < 0.9995) return `${number(seconds * 1000, seconds < 0.01 ? 1 : 0)} ms`;
	if (seconds < 120) return `${number(seconds, Number.isInteger(seconds) ? 0 : 1)} s`;
	const minutes = Math.floor(seconds / 60);
	if (minutes < 120) return `${minutes} min ${Math.floor(seconds % 60)} s`;
	return minutes < 2880 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${number(Math.floor(minutes / 1440))} d`;
}

/** @param {number} octets */
export function size(octets) {
	const step = Math.min(4, Math.floor(Math.log2(Math.max(1, octets)) / 10));
	return `${number(octets / 1024 ** step, step ? 1 : 0)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][step]}`;
}
