import { readDevalue } from '../../protocol/read-devalue.js'
import type { Batch, Entry } from '../../protocol/wire.js'
import type { Piece } from '../../server/delivery/store.js'
import { cutMarker } from '../../server/limits.js'

/** Parses a piece only when the reader gets to it. `total` counts those that the archive has let go too. */
export function* publishedEntries(pieces: Piece[], total: number): Generator<Entry> {
  const lost = pieces[0]?.from ?? total
  if (lost > 0) {
    const marker = cutMarker(`${lost} earlier entries`, 'keptBytes')
    yield { m: 'warn', v: [marker.replace(/]$/, ' or limits.keptMs]')] }
  }
  for (const piece of pieces) yield* (JSON.parse(piece.json) as Batch).entries
}

/** An entry's values as the copier left them. They may be the entry's own, so they are only to be read. */
export function copiesOf({ v }: Entry): unknown[] {
  return typeof v === 'string' ? (readDevalue(v) as unknown[]) : v
}

/** How much text an entry's shared objects may grow into. Only devalue's text can hold any. */
export function repeatsFor({ v }: Entry): number {
  return 1000 + (typeof v === 'string' ? v.length * 4 : 0)
}
