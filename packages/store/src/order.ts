/** Orders well-formed strings by their UTF-8 bytes, as every backend does. */
export function compareKeys(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x !== y) return rank(x) - rank(y);
  }
  return a.length - b.length;
}

/** Surrogates stand for code points above all other units, though UTF-16 numbers them lower. */
function rank(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x2800 : unit;
}

/** The first key that sorts after `key`. */
export function keyAfter(key: string): string {
  return `${key}\0`;
}

export function inRange(key: string, { gte, lt }: { gte?: string; lt?: string }): boolean {
  return (gte === undefined || compareKeys(key, gte) >= 0) && (lt === undefined || compareKeys(key, lt) < 0);
}

/** A whole number as a key that sorts in numeric order: a letter for the count of digits, then the digits. */
export function numberKey(n: number): string {
  const digits = `${n}`;
  return String.fromCharCode(96 + digits.length) + digits;
}

/** The number at the start of a key that `numberKey` began. */
export function keyNumber(key: string): number {
  return Number(key.slice(1, key.charCodeAt(0) - 95));
}

/** In an index by time, the keys below this one are due. */
export function dueBy(now: number): string {
  return numberKey(Math.floor(now) + 1);
}
