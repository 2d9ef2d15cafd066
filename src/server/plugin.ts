/** What a plugin may refuse to start under. */
export interface Circumstances {
  production: boolean
  password: string | undefined
}

/** An opt-in part of a bridge. Its members are internal: use the plugins that this package provides. */
export interface Plugin {
  readonly name: string
  /** Throws at start-up. It is called for a bridge that is off, too. */
  check?(circumstances: Circumstances): void
}
