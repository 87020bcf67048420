import { setTimeout as sleep } from 'node:timers/promises';

/** Brings enough writes to start the commit thread, leaves nothing stored, and gives the state that it reaches. */
export async function loadForThread(db) {
  const items = await db.createCollection('items', 'warming');
  const batch = db.batch();
  for (let i = 0; i < 5000; i++) batch.del(items, `${i}`);
  await batch.commit();
  for (; ; await sleep(5)) {
    const { commitThread } = (await db.stats()).engine;
    if (commitThread !== 'starting') return commitThread;
  }
}

/** Afterwards each group of more than four writes goes through the commit thread. */
export async function startThread(db) {
  const state = await loadForThread(db);
  if (state !== 'running') throw new Error(`The commit thread is ${state}`);
}
