// Dies in the middle of an invoke.
import { createSystem } from 'perdure';
import { defineCharge } from './charge.ts';

const Charge = defineCharge(() => process.kill(process.pid, 'SIGKILL'));
const system = await createSystem({ store: process.argv[2], actors: [Charge] });
await system.ref(Charge, 'one').ask('send', { type: 'CHARGE', amount: 5 });
