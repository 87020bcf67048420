import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Branch, Tree } from '../../src/protocol/answers.ts';
import { counted, number } from './text.tsx';

/** So many levels are open at first, and whatever holds a change. */
const OPEN_LEVELS = 1;
const OPEN_ITEMS = 12;
const PREVIEW = 90;

/** A stored value, as a tree that folds. */
export function Value({ tree }: { tree: Tree }): JSX.Element {
  const isBare = tree.kind === 'object' && tree.text === '' && tree.items?.length;
  return (
    <div class="value">
      {isBare ? <Items tree={tree} depth={0} /> : <Item branch={{ key: '', value: tree }} depth={0} />}
    </div>
  );
}

function Items({ tree: { items = [], omitted, kind }, depth }: { tree: Tree; depth: number }): JSX.Element {
  return (
    <ul>
      {items.map((branch, i) => (
        <li key={kind === 'object' ? branch.key : i}>
          <Item branch={kind === 'set' ? { ...branch, key: '' } : branch} depth={depth} />
        </li>
      ))}
      {omitted && <li class="faint">… and {number(omitted)} more</li>}
    </ul>
  );
}

function Item({ branch: { key, value, change }, depth }: { branch: Branch; depth: number }): JSX.Element {
  const [chosen, choose] = useState<boolean>();
  const label = key !== '' && <span class="key">{key}: </span>;
  const mark = change && change !== 'within' && <span class="unseen"> ({change})</span>;
  if (!value.items?.length && !(value.items && value.omitted)) {
    return (
      <div class={`leaf ${change ?? ''}`}>
        {label}
        <span class={value.kind}>{previewOf(value, Infinity)}</span>
        {value.omitted && <span class="faint"> … and {counted(value.omitted, 'more character')}</span>}
        {mark}
      </div>
    );
  }
  const size = value.items.length + (value.omitted ?? 0);
  const open = chosen ?? (change !== undefined || (depth < OPEN_LEVELS && size <= OPEN_ITEMS));
  return (
    <div class={change}>
      <button type="button" class="fold" aria-expanded={open} onClick={() => choose(!open)}>
        {label}
        <span class="faint">
          {open
            ? `${value.text} ${value.kind === 'object' ? '' : `(${number(size)})`}`
            : previewOf(value, PREVIEW)}
        </span>
        {mark}
      </button>
      {open && <Items tree={value} depth={depth + 1} />}
    </div>
  );
}

function previewOf({ kind, text, items, omitted }: Tree, most: number): string {
  if (items === undefined) return text.length > most ? `${text.slice(0, Math.max(8, most))}…` : text;
  const isList = kind === 'array' || kind === 'set';
  const parts: string[] = [];
  let left = most;
  for (const { key, value } of items) {
    if (left <= 0) break;
    const part = `${isList ? '' : `${key}: `}${previewOf(value, left - key.length)}`;
    parts.push(part);
    left -= part.length + 2;
  }
  if (omitted || parts.length < items.length) parts.push('…');
  const inner = parts.join(', ');
  return `${text && `${text} `}${isList ? `[${inner}]` : `{${inner && ` ${inner} `}}`}`;
}

/** On one line, until it is unfolded. */
export function Folded({ tree, label = '' }: { tree: Tree; label?: string }): JSX.Element {
  return (
    <div class="value">
      <Item branch={{ key: label, value: tree }} depth={OPEN_LEVELS} />
    </div>
  );
}

export function isCut({ omitted, items = [] }: Tree): boolean {
  return omitted !== undefined || items.some(({ value }) => isCut(value));
}
