/** Why a command cannot be done, in words for the developer. Any other error is a fault of ours. */
export class Mistake extends Error {
  constructor(
    message: string,
    readonly status = 400,
  ) {
    super(message)
  }
}
