import { AS_STORED, type Codecs, kindOf, MAX_DEPTH } from '@perdure/journal';
import { printable } from '@perdure/store';
import type { Branch, Tree } from '../protocol/answers.ts';

/** Shared parts can make a small value immense once it is written out. */
const MOST_NODES = 2_000_000;
const LINE_CHARACTERS = 240;

/** How much of a tree an answer takes. */
export interface Room {
  readonly nodes: number;
  readonly items: number;
  readonly characters: number;
}

export const rooms = {
  list: { nodes: 300, items: 50, characters: 500 },
  page: { nodes: 1500, items: 100, characters: 2000 },
  whole: { nodes: 50_000, items: 50_000, characters: 1_000_000 },
} as const satisfies Record<string, Room>;

/** A whole value, as a copy that later changes to the value leave alone. Its text is not yet safe to show. */
export function treeOf(root: unknown, codecs: Codecs = AS_STORED): Tree {
  const ancestors = new Set<object>();
  let nodes = 0;
  const branches = (pairs: Iterable<readonly [string | number, unknown]>): Branch[] =>
    Array.from(pairs, ([key, value]) => ({ key: `${key}`, value: visit(value) }));

  function visit(value: unknown): Tree {
    if (++nodes > MOST_NODES) throw new Error('The value is too large to show');
    if (typeof value === 'string') return { kind: 'string', text: value };
    if (typeof value === 'number') return { kind: 'number', text: Object.is(value, -0) ? '-0' : `${value}` };
    if (typeof value === 'bigint') return { kind: 'number', text: `${value}n` };
    if (typeof value === 'function') return { kind: 'constant', text: '(a function)' };
    if (typeof value !== 'object' || value === null) return { kind: 'constant', text: String(value) };
    if (ancestors.has(value)) return { kind: 'constant', text: '(holds itself)' };
    if (ancestors.size > MAX_DEPTH) return { kind: 'constant', text: '(nested too deeply)' };
    ancestors.add(value);
    const tree = visitObject(value);
    ancestors.delete(value);
    return tree;
  }

  function visitObject(value: object): Tree {
    switch (kindOf(value)) {
      case 'Object':
      case 'bare':
        return { kind: 'object', text: '', items: branches(Object.entries(value)) };
      case 'Array':
        return { kind: 'array', text: '', items: branches((value as unknown[]).entries()) };
      case 'Set':
        return { kind: 'set', text: 'Set', items: branches([...(value as Set<unknown>)].entries()) };
      case 'Map': {
        const pairs = Array.from(value as Map<unknown, unknown>, ([key, item]) => [textOf(visit(key)), item]);
        return { kind: 'map', text: 'Map', items: branches(pairs as [string, unknown][]) };
      }
      case 'Date':
        return { kind: 'date', text: (value as Date).toJSON() ?? 'Invalid Date' };
      case 'Buffer':
      case 'Uint8Array':
        return { kind: 'bytes', text: `0x${Buffer.from(value as Uint8Array).toString('hex')}` };
      default: {
        const parts = codecs.takeApart(value);
        if (parts === undefined)
          return {
            kind: 'object',
            text: `${value.constructor?.name}`,
            items: branches(Object.entries(value)),
          };
        const form = visit(parts[1]);
        if (form.items && form.text === '') return { ...form, text: parts[0] };
        return { kind: 'object', text: parts[0], items: [{ key: 'value', value: form }] };
      }
    }
  }
  return visit(root);
}

/** A tree on one line, much as JavaScript would write it. It ends soon after `most` characters. */
export function textOf({ kind, text, items }: Tree, most = Infinity): string {
  if (items === undefined)
    return kind === 'string' ? JSON.stringify(text.slice(0, most)) : text.slice(0, most);
  const isList = kind === 'array' || kind === 'set';
  let inner = '';
  for (const { key, value } of items) {
    if (inner.length > most) break;
    const label = isList ? '' : kind === 'map' ? `${key} → ` : `${isName(key) ? key : JSON.stringify(key)}: `;
    inner += `${inner && ', '}${label}${textOf(value, Math.max(1, most - inner.length))}`;
  }
  return `${text && `${text} `}${isList ? `[${inner}]` : `{${inner && ` ${inner} `}}`}`;
}

export function isName(key: string): boolean {
  return /^[A-Za-z_$][\w$]*$/.test(key);
}

/** A short line that is safe to show. */
export function lineOf(tree: Tree): string {
  return shortened(textOf(tree, LINE_CHARACTERS + 1));
}

export function shortened(text: string): string {
  return printable(text.length > LINE_CHARACTERS ? `${text.slice(0, LINE_CHARACTERS)}…` : text);
}

/** As much of a tree as there is room for, and safe to show. What has changed is kept before what has not. */
export function pruned(root: Tree, room: Room): Tree {
  const visit = ({ kind, text, items }: Tree, nodes: number): [Tree, used: number] => {
    if (items === undefined) {
      const kept = text.slice(0, Math.min(room.characters, nodes * 100));
      const shown = printable(kind === 'string' ? JSON.stringify(kept) : kept);
      return [{ kind, text: shown, omitted: text.length - kept.length || undefined }, 1 + kept.length / 100];
    }
    const ranked = [...items.filter(({ change }) => change), ...items.filter(({ change }) => !change)];
    const chosen = new Set(ranked.slice(0, Math.max(0, Math.min(room.items, nodes - 1))));
    // Each gets one node for sure, so that a large first item does not hide its neighbours.
    let spare = nodes - 1 - chosen.size;
    const kept = new Map<Branch, Branch>();
    for (const item of chosen) {
      const [value, used] = visit(item.value, Math.max(0, spare) + 1);
      spare -= used - 1;
      kept.set(item, { ...item, key: shortened(item.key), value });
    }
    const inOrder = items.flatMap((item) => kept.get(item) ?? []);
    return [
      { kind, text: shortened(text), items: inOrder, omitted: items.length - kept.size || undefined },
      nodes - spare,
    ];
  };
  return visit(root, room.nodes)[0];
}

/** A stored value, ready for an answer. */
export function shown(value: unknown, room: Room = rooms.list): Tree {
  return pruned(treeOf(value), room);
}
