// What the soak asks for. The server and the driver both work it out from a request's number.

/** Tighter than the defaults, so that a stall of a few seconds runs into each of them. */
export const LIMITS = { entries: 200, keptBytes: 16 * 2 ** 20, backlogBytes: 2 ** 20 }

export interface Kind {
  name: string
  /** Of every 100 requests. */
  share: number
  /** How many entries are logged before a redirect, before the response, and after it. */
  hop?: number
  early?: number
  late?: number
  /** Characters in each entry. */
  size?: number
  unfollowed?: true
}

const KINDS: Kind[] = [
  { name: 'small', share: 66, early: 2 },
  { name: 'too large for a header', share: 10, early: 3, size: 3000 },
  { name: 'several pieces', share: 1, early: 3, size: 70_000 },
  { name: 'past limits.entries', share: 1, early: 250 },
  { name: 'late', share: 15, early: 1, late: 2 },
  { name: 'redirect', share: 6, hop: 2, early: 1 },
  { name: 'redirect that nobody follows', share: 1, hop: 2, unfollowed: true },
]

const DECK = KINDS.flatMap((kind) => Array<Kind>(kind.share).fill(kind))

export const kindOf = (request: number) => DECK[(request * 37) % DECK.length] as Kind

export const entriesOf = ({ hop = 0, early = 0, late = 0 }: Kind) => hop + early + late
