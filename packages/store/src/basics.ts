// What needs no store: for the layers that must know nothing of one.
export * from './clock.ts';
export * from './errors.ts';
export * from './limits.ts';
export * from './wait.ts';
