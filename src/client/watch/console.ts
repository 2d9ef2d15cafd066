// The page's own console, which prints as a tab's does.
import type { Batch, Entry } from '../../protocol/wire.js'
import { commands } from '../commands.js'
import { evaluate } from '../eval.js'
import { print } from '../printer.js'
import { allowScripts } from '../source-links.js'
import { BASE } from './base.js'

/** Batches that wait for the rest of their console group. */
const gathered = new Map<string, Batch>()

export function openConsole(nonce: string | undefined): void {
  allowScripts(nonce)
  const value = Object.assign(commands, { eval: (code: string) => evaluate(code, BASE) })
  Object.defineProperty(window, 'consoleBridge', { value, writable: true, configurable: true })
}

export function printFresh(batch: Batch, fresh: Entry[]): void {
  const entries = (gathered.get(batch.id)?.entries ?? []).concat(fresh)
  gathered.delete(batch.id)
  if (entries.length === 0) return
  if (batch.more) gathered.set(batch.id, { ...batch, entries })
  else print({ ...batch, entries }, BASE)
}

/** For when the rest may never come. */
export function printGathered(): void {
  for (const batch of gathered.values()) print(batch, BASE)
  gathered.clear()
}
