export { openPostgresDriver } from './driver.ts';
export type { PostgresPool } from './pool.ts';
