/** What page injection needs from the request that it serves. */
export interface PageHost {
  /** Changes whenever our script's code does, so that a cached page with older code is not reused. */
  clientHash: string
  /** The path of our routes, which the page's script must be allowed to connect to. */
  base: string
  /** Called just before the headers go out, when the body is going to get our script. */
  injecting(): void
  /**
   * Called once, when the body ends. Returns ASCII code that is safe inside a script element, and
   * counts the request's entries as delivered. Not called for a page that cannot take a script.
   * Returns nothing if the page is to go without one after all.
   */
  script(): string | undefined
  /** Reports a bug of ours. The response must go on as the app wrote it. */
  fault(error: unknown): void
}
