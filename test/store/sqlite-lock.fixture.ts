// Holds SQLite's write lock, or a read transaction, until it is killed.
import Database from 'better-sqlite3';
import { report } from './child.ts';

const db = new Database(process.argv[2]);
db.exec(process.argv[3] === 'read' ? 'BEGIN; SELECT count(*) FROM sqlite_schema' : 'BEGIN IMMEDIATE');
report('locked');
process.stdin.on('end', () => db.close()).resume();
