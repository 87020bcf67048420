export { defineSqlProjection } from '@perdure/sql';
