export { given, type Outcome, type Scenario } from './given.ts';
