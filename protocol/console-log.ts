export type Log = (...values: unknown[]) => void

/** Works like `console`, and prints in the browser tab that made the current request. */
export interface ConsoleLog {
  /** Like `console.log`. An argument such as `'TAG-db'` tags the values after it. */
  (...values: unknown[]): void
  log: Log
  debug: Log
  info: Log
  warn: Log
  error: Log
  table(data: unknown, columns?: readonly string[]): void
  dir(value: unknown, options?: object): void
  /** Logs the values with the server's stack. */
  trace: Log
  assert(condition: unknown, ...values: unknown[]): void
  /** Counters, timers and groups belong to the request. */
  count(label?: string): void
  countReset(label?: string): void
  time(label?: string): void
  timeLog(label?: string, ...values: unknown[]): void
  timeEnd(label?: string): void
  group: Log
  groupCollapsed: Log
  groupEnd(): void
  /** A logger that tags all it logs. Safe to create at module level. */
  tag(name: string): ConsoleLog
  /** A logger tied to one request, for pooled callbacks that lose the async context. */
  for(req: object): ConsoleLog
  /** A logger that reports this location, for wrappers and generated code. */
  at(file: string, line?: number, column?: number): ConsoleLog
  /** Logs the file and line where a function or class is defined. */
  // biome-ignore lint/complexity/noBannedTypes: any function or class will do.
  where(fn: Function): void
  /** Logs the request (route, params, query, headers, cookies, body) and the runtime's versions. */
  request(): void
  /** Runs `fn`, returns its result or rethrows, and records how long it took. Runs `fn` when off, too. */
  span<T>(name: string, fn: () => T): T
  /** Records a database query that has just ended, and took `ms`. */
  query(sql: string, params?: unknown, ms?: number): void
  /**
   * Logs each write to a property, with the old value, the new one and the writer's line, until the
   * request ends or the returned function is called.
   */
  watch<T extends object>(object: T, key: keyof T | string): () => void
  /**
   * Shows the caller's variables and holds this request alone, until `consoleBridge.resume()` or five
   * minutes. Resolves at once without the probes plugin, or for anyone who is not signed in.
   */
  pause(): Promise<void>
}
