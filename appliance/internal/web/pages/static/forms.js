import { h } from './dom.js';
import { fromLocal, local } from './format.js';
import { t } from './i18n.js';
import { current, go, href } from './route.js';

/** @typedef {import('./dom.js').Child} Child */

/** A control's check, which must pass before its form is submitted. @type {WeakMap<Element, () => Promise<boolean>>} */
export const checks = new WeakMap();

/** @param {string} name */
const given = (name) => current().params.get(name) ?? '';

/** @param {string} label @param {Child} control @param {string} [classes] */
export const field = (label, control, classes = '') => h('label', `field ${classes}`, h('span', null, label), control);

/** An input that starts with the address's value. @param {string} name @param {string} label @param {import('./dom.js').Props} [props] */
export const input = (name, label, props = {}) =>
	field(label, h('input', { name, value: given(name), autocomplete: 'off', spellcheck: 'false', ...props }), props.size ? 'narrow' : '');

/** @param {string} name @param {string} label */
export const digits = (name, label) => input(name, label, { inputmode: 'tel' });

/** @param {string} name @param {string} label @param {string} [value] */
export const time = (name, label, value = given(name)) =>
	field(label, h('input', { name, type: 'datetime-local', step: 1, value: value && local(value).slice(0, 19) }), 'time');

/** @param {string} name @param {string} label @param {[string, string][]} choices Values and their texts. */
export const choice = (name, label, choices) =>
	field(label, h('select', { name }, choices.map(([value, text]) => h('option', { value, selected: value === given(name) }, text))));

/** @param {HTMLFormElement} form @returns {Record<string, string>} */
export function valuesOf(form) {
	const controls = [...form.elements].filter((e) => e instanceof HTMLInputElement || e instanceof HTMLSelectElement).filter((e) => e.name);
	return Object.fromEntries(controls.map((e) => [e.name, e.type === 'datetime-local' ? fromLocal(e.value) : e.value.trim()]));
}

/** @param {(values: Record<string, string>) => void} submit @param {Child[]} content */
export function form(submit, ...content) {
	const element = h('form', 'form', content);
	element.onsubmit = async (event) => {
		event.preventDefault();
		for (const control of element.elements) if ((await checks.get(control)?.()) === false) return;
		submit(valuesOf(element));
	};
	return element;
}

/** @param {string} text */
export const submit = (text) => h('button', { type: 'submit', class: 'primary' }, text);

/**
 * A form whose values go into the address.
 * @param {Child} fields @param {Child[]} [further] Fields that are folded away while they are empty.
 */
export function search(fields, further) {
	const more = further && h('details', 'further', h('summary', null, t('More conditions')), h('div', 'form', further));
	const element = form((values) => go(href(current().page, values)), fields, submit(t('Search')), more);
	if (more) more.open = [...more.querySelectorAll('input')].some((control) => control.value);
	return element;
}
