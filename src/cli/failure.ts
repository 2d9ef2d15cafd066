/** Ends the command with a message for the user, and no stack. */
export class Failure extends Error {
  constructor(
    message: string,
    /** 2 is for a wrong command line. */
    readonly exitCode: 1 | 2 = 1,
  ) {
    super(message)
  }
}

/** A failure that may pass, as while a server restarts. */
export class Unreachable extends Failure {}
