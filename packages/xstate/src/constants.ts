import { kindOf } from '@perdure/actors';

const WORD = /^(?:[A-Z]?[a-z]+(?:[A-Z][a-z]{2,})*|[A-Z]+)$/;
const UNSPOKEN = /[^aeiouy]{4}/i;

/**
 * Whether a first context is plainly one that every process computes alike. The time and a random id leave no trace
 * but their looks, above all in a context given as an object. So only flags, round numbers, words and the actor's id
 * pass. To doubt a constant costs one stored event; to trust a random id would change it at the next restart.
 */
export function looksConstant(value: unknown, id: string): boolean {
  switch (typeof value) {
    case 'number':
    case 'bigint':
      return `${value}`.replace(/\D/g, '').replace(/^0+|0+$/g, '').length <= 3 && !isTime(Number(value));
    case 'string':
      return value === id || value.split(/[ _-]/).every(isWord);
    case 'object': {
      if (value === null) return true;
      const kind = kindOf(value);
      if (kind === undefined || kind === 'Date' || kind === 'Buffer' || kind === 'Uint8Array') return false;
      const parts = kind === 'Map' || kind === 'Set' ? [...(value as Set<unknown>)] : Object.values(value);
      return parts.every((part) => looksConstant(part, id));
    }
    default:
      return true;
  }
}

/** A clock that a test has set may give a round one. */
function isTime(number: number): boolean {
  return Number.isFinite(number) && number > 1e9;
}

function isWord(text: string): boolean {
  return text === '' || (text.length <= 16 && WORD.test(text) && !UNSPOKEN.test(text));
}
