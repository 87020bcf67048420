/** The child's side of `startInstance`. */
export function answerCalls(system, calls) {
  process.on('message', async ({ id, name, args }) => {
    try {
      process.send({ id, value: await calls[name](...args) });
    } catch (error) {
      process.send({ id, code: error.code ?? error.stack });
    }
  });
  process.on('disconnect', () => system.stop({ timeoutMs: 0 }));
  process.send({ id: 0 });
}
