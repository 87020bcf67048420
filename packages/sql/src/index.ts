export { defineSqlProjection } from './define.ts';
