const MAX_NAMES = 1000

/**
 * Pairs the queries that a driver runs with those that the app reports itself, so that each shows once.
 * Either can come first: most hooks report a query when it has ended, but Drizzle's logger before it starts.
 */
export class QueryReports {
  /** For each name, by how many reports the driver is ahead of the app. */
  private readonly leads = new Map<string, number>()

  /** Notes a report, and tells whether the other side has made it already. */
  isSecond(name: string, from: 'driver' | 'app'): boolean {
    const { leads } = this
    const before = leads.get(name) ?? 0
    const after = before + (from === 'driver' ? 1 : -1)
    leads.delete(name)
    if (after !== 0) leads.set(name, after)
    if (leads.size > MAX_NAMES) leads.delete(leads.keys().next().value as string)
    return Math.abs(after) < Math.abs(before)
  }
}
