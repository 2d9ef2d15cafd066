// The page's own console, which prints as a tab's does.
import type { Batch, Entry } from '../../protocol/wire.js'
import { commands } from '../commands.js'
import { evaluate } from '../eval.js'
import { print } from '../printer.js'
import { allowScripts } from '../source-links.js'
import { BASE } from './base.js'

/** Entries wait this long for the response, so that a request is one group with its status in the title. */
const HOLD_MS = 750

const gathered = new Map<string, { batch: Batch; timer: number }>()

export function openConsole(nonce: string | undefined): void {
  allowScripts(nonce)
  const value = Object.assign(commands, { eval: (code: string) => evaluate(code, BASE) })
  Object.defineProperty(window, 'consoleBridge', { value, writable: true, configurable: true })
}

export function printFresh(batch: Batch, fresh: Entry[]): void {
  const { id } = batch
  const earlier = gathered.get(id)
  const entries = (earlier?.batch.entries ?? []).concat(fresh)
  if (entries.length === 0) return
  const timer = earlier?.timer ?? setTimeout(() => release(id), HOLD_MS)
  gathered.set(id, { batch: { ...batch, entries }, timer })
  const isOver = batch.ms !== undefined || batch.method === 'process'
  if (isOver && !batch.more) release(id)
}

/** For when the rest may never come. */
export function printGathered(): void {
  for (const id of gathered.keys()) release(id)
}

function release(id: string): void {
  const held = gathered.get(id)
  if (!held) return
  gathered.delete(id)
  clearTimeout(held.timer)
  print(held.batch, BASE)
}
