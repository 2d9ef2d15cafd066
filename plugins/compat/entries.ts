import { parse } from 'devalue'
import type { Entry } from '../../protocol/wire.js'

/** An entry's values as the copier left them. They may be the entry's own, so they are only to be read. */
export function copiesOf({ v }: Entry): unknown[] {
  return typeof v === 'string' ? (parse(v) as unknown[]) : v
}

/** How much text an entry's shared objects may grow into. Only devalue's text can hold any. */
export function repeatsFor({ v }: Entry): number {
  return 1000 + (typeof v === 'string' ? v.length * 4 : 0)
}
