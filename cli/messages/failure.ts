/** Ends the command with a message for the user, and no stack. */
export class Failure extends Error {
  constructor(
    message: string,
    /** 2 is for a wrong command line, and 126 and 127 for a program that cannot be run or found. */
    readonly exitCode: 1 | 2 | 126 | 127 = 1,
  ) {
    super(message)
  }
}

/** A failure that may pass, as while a server restarts. */
export class Unreachable extends Failure {}
