/** An expected end, which is shown without a stack. The exit code is 1. */
export class Failure extends Error {}

/** The command was given wrongly. The exit code is 2. */
export class Misuse extends Failure {}
