// Holds SQLite's write lock until it is killed.
import Database from 'better-sqlite3';
import { report } from './child.ts';

const db = new Database(process.argv[2]);
db.exec('BEGIN IMMEDIATE');
report('locked');
process.stdin.on('end', () => db.close()).resume();
