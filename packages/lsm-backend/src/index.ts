export { openLsmDriver } from './driver.ts';
export type { LsmOptions } from './options.ts';
