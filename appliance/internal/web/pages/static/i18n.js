// Texts are written in English, and looked up by that in locales/.
import { preference } from './preferences.js';

export const languages = { en: 'English', es: 'Español', pt: 'Português' };
export let language = 'en';

/** @type {Map<string, string>} */
let texts = new Map();
/** @type {Map<string, string>} */
let sayings = new Map();
/** @type {[RegExp, string][]} */
let patterns = [];

export async function loadLanguage() {
	const wanted = [preference('language'), ...navigator.languages].map((tag) => tag.slice(0, 2)).find((tag) => Object.hasOwn(languages, tag)) ?? 'en';
	/** @type {{pages?: Record<string, string>, probe?: Record<string, string>}} */
	const file = wanted === 'en' ? {} : await fetch(new URL(`static/locales/${wanted}.json`, location.origin + location.pathname)).then((r) => r.json()).catch(() => ({}));
	document.documentElement.lang = language = file.pages ? wanted : 'en';
	[texts, sayings] = [new Map(Object.entries(file.pages ?? {})), new Map(Object.entries(file.probe ?? {}))];
	patterns = Object.entries(file.probe ?? {})
		.filter(([english]) => english.includes('{'))
		.map(([english, own]) => [new RegExp(`^${english.replace(/[.*+?^$()|[\]\\]/g, '\\$&').replace(/\{(\w+)\}/g, '(?<$1>.+?)')}$`), own]);
}

/** @param {string} text @param {Record<string, string | number>} values */
const put = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => String(values[name]));

/** Translates a text of the pages. @param {string} text @param {Record<string, string | number>} [values] */
export const t = (text, values = {}) => put(texts.get(text) ?? text, values);

/** Translates a text that the probe sent, if it is one of the probe's own. @param {string} text @returns {string} */
export function said(text) {
	const known = sayings.get(text);
	if (known) return known;
	for (const [pattern, own] of patterns) {
		const parts = pattern.exec(text)?.groups;
		if (parts) return put(own, Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, said(part)])));
	}
	return text;
}

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Turns one of the API's words, such as "out-of-service", into one for people. @param {string} name */
export const word = (name) => sentence(said(name.replaceAll('-', ' '))).replace(/\b(ais|fifo|fcs|hdlc|msc|scp|win)\b/gi, (short) => short.toUpperCase());
