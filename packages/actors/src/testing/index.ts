export type { Outcome } from './dry-run.ts';
export { given, type Scenario } from './given.ts';

export { settle } from './settle.ts';
