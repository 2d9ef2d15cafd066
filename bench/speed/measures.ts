export const ROUNDS = 31
export const MB = 1024 * 1024

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] as number
}

/** Runs the contenders in turn, round after round, and returns each one's results. */
export async function takeTurns<K extends string, T>(
  contenders: Record<K, () => T | Promise<T>>,
  rounds = ROUNDS,
  warmUps = 1,
): Promise<Record<K, T[]>> {
  const names = Object.keys(contenders) as K[]
  const results = Object.fromEntries(names.map((name) => [name, [] as T[]])) as Record<K, T[]>
  // The order flips, so that a drift in speed favours nobody.
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      const result = await contenders[name]()
      if (round >= warmUps) results[name].push(result)
    }
  }
  return results
}

/** The median of each round's own ratio. */
export const ratio = (ours: number[], theirs: number[]) =>
  median(ours.map((value, round) => value / (theirs[round] as number)))

/** The heap and buffers that survive a collection. Needs `--expose-gc`. */
export function liveBytes(): number {
  gc?.()
  gc?.()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}
