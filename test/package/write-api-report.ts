import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../docs/pages.ts';
import { API_REPORT, apiReport } from './api-report.ts';

writeFileSync(join(root, API_REPORT), apiReport(root));
console.log(`Wrote ${API_REPORT}`);
