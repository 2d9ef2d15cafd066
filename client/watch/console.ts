// The page's own console, which prints as a tab's does.
import type { Batch, Entry } from '../../protocol/wire.js'
import { installCommands } from '../console/commands.js'
import { print } from '../console/printer.js'
import { allowScripts } from '../console/source-links.js'
import { BASE } from './model/base.js'

/** Entries wait this long for the response, so that a request is one group with its status in the title. */
const HOLD_MS = 750

const pending = new Map<string, { batch: Batch; timer: number }>()

export function setUpConsole(nonce: string | undefined): void {
  allowScripts(nonce)
  installCommands(() => BASE)
}

/** Prints a batch's `fresh` entries, together with those of its request that come soon after. */
export function printGrouped(batch: Batch, fresh: Entry[]): void {
  const { id } = batch
  const earlier = pending.get(id)
  const entries = (earlier?.batch.entries ?? []).concat(fresh)
  if (entries.length === 0) return
  const timer = earlier?.timer ?? setTimeout(() => release(id), HOLD_MS)
  pending.set(id, { batch: { ...batch, entries }, timer })
  const isOver = batch.ms !== undefined || batch.method === 'process'
  if (isOver && !batch.more) release(id)
}

/** Prints all entries that are waiting for their response, as when the stream has broken. */
export function printPending(): void {
  for (const id of pending.keys()) release(id)
}

function release(id: string): void {
  const held = pending.get(id)
  if (!held) return
  pending.delete(id)
  clearTimeout(held.timer)
  print(held.batch, BASE)
}
