export { openSqliteDriver } from './driver.ts';
