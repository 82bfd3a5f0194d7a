// A box for display filters, which completes field names and points at mistakes.
import { get } from './api.js';
import { fill, h } from './dom.js';
import { checks } from './forms.js';
import { t } from './i18n.js';
import { current } from './route.js';

/** @typedef {{name: string, title: string}} Field */

/** @type {Promise<Field[]> | undefined} */
let fields;

/** Those whose names start with the text come first. @param {string} typed @param {boolean} ofCalls */
async function completions(typed, ofCalls) {
	fields ??= get('fields').catch(() => {
		fields = undefined;
		return [];
	});
	const own = (await fields).filter((f) => f.name.startsWith('call.') === ofCalls);
	const text = typed.toLowerCase();
	const starting = own.filter((f) => f.name.toLowerCase().startsWith(text)).sort((a, b) => a.name.length - b.name.length);
	return [...new Set([...starting, ...own.filter((f) => text.length > 2 && `${f.name} ${f.title}`.toLowerCase().includes(text))])].slice(0, 10);
}

/** @param {'messages' | 'calls'} of */
export function filterBox(of) {
	const box = h('input', {
		name: 'filter', class: 'code', value: current().params.get('filter'), autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false',
		placeholder: of === 'calls' ? 'call.talk_s > 600' : 'isup.cause_indicator == 17',
		role: 'combobox', 'aria-label': t('Filter'), 'aria-expanded': 'false', 'aria-controls': 'completions', 'aria-autocomplete': 'list',
	});
	const list = h('ul', { id: 'completions', role: 'listbox', hidden: true });
	const remark = h('p', { class: 'mistake', role: 'alert' });
	/** @type {Field[]} */
	let offered = [];
	let active = -1;
	let timer = 0;

	const typedName = () => box.value.slice(0, box.selectionStart ?? 0).match(/(?<![\w."])[a-z][\w.]*$/i)?.[0] ?? '';
	/** @param {Field[]} choices @param {number} at */
	function offer(choices, at = -1) {
		[offered, active] = [choices, at];
		list.hidden = !offered.length;
		box.setAttribute('aria-expanded', String(!list.hidden));
		box.setAttribute('aria-activedescendant', active < 0 ? '' : `completion-${active}`);
		fill(list, offered.map((f, i) => h('li', { id: `completion-${i}`, role: 'option', 'aria-selected': String(i === active), onmousedown: (event) => accept(event, f) },
			h('code', null, f.name), h('span', 'faint', f.title))));
	}
	/** @param {Event} event @param {Field} f */
	function accept(event, f) {
		event.preventDefault();
		const end = box.selectionStart ?? 0;
		box.setRangeText(f.name, end - typedName().length, end, 'end');
		offer([]);
		check();
	}
	/** @returns {Promise<boolean>} Whether the filter may be used. */
	async function check() {
		const text = box.value;
		const { mistake } = text ? await get('filter', { filter: text, of }).catch(() => ({})) : { mistake: null };
		if (text !== box.value) return false;
		box.setAttribute('aria-invalid', String(Boolean(mistake)));
		const octets = new TextEncoder().encode(text);
		const part = (/** @type {number} */ from, to = octets.length) => new TextDecoder().decode(octets.slice(from, to));
		const end = mistake?.offset + mistake?.length;
		fill(remark, mistake && [h('code', null, part(0, mistake.offset), h('mark', null, part(mistake.offset, end) || ' '), part(end)), ' ', mistake.error]);
		return !mistake;
	}

	box.oninput = async () => {
		clearTimeout(timer);
		timer = setTimeout(() => list.hidden && check(), 500);
		fill(remark);
		const typed = typedName();
		const choices = typed && !/^(and|or|not|in|contains|matches)$/i.test(typed) ? await completions(typed, of === 'calls') : [];
		if (typed === typedName() && document.activeElement === box) offer(choices);
	};
	box.onblur = () => offer([]);
	box.onkeydown = (event) => {
		const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
		if (step && offered.length) {
			event.preventDefault();
			offer(offered, active < 0 && step < 0 ? offered.length - 1 : (active + step + offered.length) % offered.length);
		} else if (event.key === 'Escape') offer([]);
		else if (event.key === 'Enter' && active >= 0 || event.key === 'Tab' && !event.shiftKey && offered.length && offered[0].name !== typedName()) accept(event, offered[Math.max(0, active)]);
	};
	checks.set(box, () => {
		offer([]);
		return check();
	});
	return h('div', 'field filter', h('span', null, t('Filter')), box, list, remark);
}
