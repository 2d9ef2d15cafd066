// The commands for the Redis stream that holds the log.
import type { Limits } from '../../../protocol/limits.js'
import { type Chunk, fieldsOf } from './format.js'

export interface StreamEntry {
  id: string
  fields: string[]
}

export const ENTRIES_PER_READ = 64

/**
 * Adds an entry if given one, and removes the oldest past the limits. Redis can trim only by count,
 * so the second key adds up the sizes. The entry just added stays even if it alone is too large.
 */
const SCRIPT = `
local log, total, keptBytes, keptMs = KEYS[1], KEYS[2], tonumber(ARGV[1]), tonumber(ARGV[2])
local function size(fields)
  local sum = 0
  for _, field in ipairs(fields) do sum = sum + #field end
  return sum
end
local bytes = redis.call('EXISTS', log) == 1 and tonumber(redis.call('GET', total))
if not bytes then
  bytes = 0
  for _, entry in ipairs(redis.call('XRANGE', log, '-', '+')) do bytes = bytes + size(entry[2]) end
end
local id = false
if #ARGV > 2 then
  id = redis.call('XADD', log, '*', unpack(ARGV, 3))
  bytes = bytes + size({ unpack(ARGV, 3) })
  redis.call('PEXPIRE', log, ARGV[2])
end
local now = redis.call('TIME')[1] * 1000
while true do
  local oldest = redis.call('XRANGE', log, '-', '+', 'COUNT', 1)[1]
  if not oldest or oldest[1] == id then break end
  if bytes <= keptBytes and now - string.match(oldest[1], '%d+') <= keptMs then break end
  redis.call('XDEL', log, oldest[1])
  bytes = math.max(0, bytes - size(oldest[2]))
end
local life = redis.call('PTTL', log)
if life > 0 then redis.call('SET', total, bytes, 'PX', string.format('%d', life)) end
return id`

/** Stands in for a limit of `Infinity`: 30 years, or a terabyte. */
const NO_LIMIT = 1e12

export class Stream {
  private readonly key: string
  /** Removes what is past the limits, without making the rest last longer. */
  readonly trim: string[]

  constructor(prefix: string, { keptBytes, keptMs }: Limits) {
    this.key = `${prefix}log`
    const limits = [keptBytes, keptMs].map((limit) => String(Math.min(limit, NO_LIMIT)))
    this.trim = ['EVAL', SCRIPT, '2', this.key, `${prefix}bytes`, ...limits]
  }

  /** Answered with the new entry's id. */
  add(chunk: Chunk): string[] {
    return [...this.trim, ...fieldsOf(chunk)]
  }

  read(after: string, blockMs?: number): string[] {
    const block = blockMs ? ['BLOCK', String(blockMs)] : []
    return ['XREAD', 'COUNT', String(ENTRIES_PER_READ), ...block, 'STREAMS', this.key, after]
  }
}

/** A read's reply is a list of pairs in RESP2, and an object in RESP3. */
export function entriesOf(reply: unknown): StreamEntry[] {
  const entries = Array.isArray(reply) ? reply[0]?.[1] : Object.values(reply ?? {})[0]
  return ((entries ?? []) as [string, string[]][]).map(([id, fields]) => ({ id, fields }))
}

/** When an entry was added, by Redis's clock. */
export const timeOf = (id: string) => Number.parseInt(id, 10)
