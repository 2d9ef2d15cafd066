import type { Limits } from '../../protocol/limits.js'
import type { Count } from '../../protocol/wire.js'
import type { BrowserIdentity } from '../request/browser.js'

export type { BrowserIdentity }

/** How a request's entries are expected to reach a tab. */
export type DeliveryState =
  /** The response has not begun; entries wait for it. */
  | 'waiting'
  /** The same, for a navigation; lasts until the page has ended. */
  | 'loading'
  /** The headers are out, and the tab will see them when the body ends. */
  | 'streaming'
  /** The tab should have seen the response, and will claim the request. */
  | 'header'
  /** The page's own script has them. */
  | 'page'
  /** A redirect, which travels with the request that follows it. */
  | 'hop'
  /** No tab can know of the request, so the most likely one gets it. */
  | 'unseen'
  /** A page that is slow to load, shown meanwhile in the document that it will replace. */
  | 'preview'
  /** No browser made the request. */
  | 'none'

/** An encoded batch, and the entry numbers that it covers. */
export interface EncodedBatch {
  from: number
  count: number
  json: string
}

export interface BatchRecord {
  type: 'batch'
  id: string
  start: number
  caller: BrowserIdentity
  route: DeliveryState
  hops: string[] | undefined
  location: string | undefined
  /** The source files that the entries point at. */
  files: string[]
  piece: EncodedBatch
  /** Masked JSON about the request, for a plugin. */
  details?: string | undefined
}

export interface ClaimRecord {
  type: 'claim'
  tab: string
  ids: Count[]
  /** The server picked the tab. The tab that really made the request may still take it over. */
  guess: boolean
}

/** A request has taken these redirects along. Said at once, as its own batches may be long in coming. */
export interface FollowRecord {
  type: 'follow'
  id: string
  hops: string[]
}

/** The request's process may be dying, so the most likely tab gets it without the usual wait. */
export interface HurryRecord {
  type: 'hurry'
  id: string
}

/** A batch of one entry that belongs to no request, for every tab. */
export interface BroadcastRecord {
  type: 'broadcast'
  json: string
  files: string[]
}

/** The watchers that one bridge holds. Said again every few seconds, and once more when none is left. */
export interface WatchRecord {
  type: 'watch'
  holder: string
  watchers: string[]
}

/** A batch of an untrusted request, for the watchers that were connected when it came. */
export interface VisitRecord {
  type: 'visit'
  watchers: readonly string[]
  json: string
  files: string[]
}

/** Source files that something other than an entry points at, such as the shell's answer. */
export interface FilesRecord {
  type: 'files'
  files: string[]
}

export type StoreRecord =
  | BatchRecord
  | ClaimRecord
  | FollowRecord
  | HurryRecord
  | BroadcastRecord
  | FilesRecord
  | WatchRecord
  | VisitRecord

export interface StoreConnection {
  /** Never waits and never throws. */
  append(record: StoreRecord): void
  /** Calls back once all that is in the log by now has been received, or with `false` if it is out of reach. */
  sync(done: (isInStep: boolean) => void): void
  /** Writes what waits before it returns, for a process that may die. Returns whether others can get it. */
  flush(): boolean
  close(): void
}

export interface StoreClient {
  /** Names a log apart from the main one, with limits of its own. */
  lane?: 'visits'
  limits: Limits
  /**
   * Gets the records of every process, once each. Claims come in one order that all agree on; this
   * process's other records come at once. `age`, in milliseconds, marks a record as the log's past.
   */
  receive(record: StoreRecord, age?: number): void
  /** The log's past has been received. */
  replayed(): void
  /** Records of another process were cut before this one had read them. */
  missed?(count: number): void
  notice(message: string): void
}

/**
 * A log of records that a bridge's processes share. Each builds the same picture from it, so they
 * agree on which tab gets a request with no locks and without asking one another.
 * Its members are internal: use the stores that this package provides.
 */
export interface Store {
  open(client: StoreClient): StoreConnection
}

/** With one process, the picture that the bridge builds is all there is to keep. */
export const memoryStore: Store = {
  open: ({ receive }) => ({ append: receive, sync: (done) => done(true), flush: () => false, close() {} }),
}
