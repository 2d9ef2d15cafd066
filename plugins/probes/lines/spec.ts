import { isRecord } from '../../../protocol/options.js'
import type { ProbeSummary } from '../../../protocol/probes.js'
import type { Anchor } from './anchor.js'

/** What a developer has asked for. It is saved in this form. */
export interface Spec extends Pick<ProbeSummary, 'kind' | 'file' | 'expressions'> {
  /** Absent for a trace, which is about its whole file. */
  at?: { line: number; anchor: Anchor }
}

export interface SavedProbes {
  version: typeof SAVED_VERSION
  lastId: number
  probes: (Spec & { id: number })[]
}

export const SAVED_VERSION = 1

const isTexts = (value: unknown) => Array.isArray(value) && value.every((item) => typeof item === 'string')

function isPlaced(at: unknown): boolean {
  if (!isRecord(at) || !Number.isInteger(at.line) || !isRecord(at.anchor)) return false
  return isTexts([at.anchor.text]) && isTexts(at.anchor.before) && isTexts(at.anchor.after)
}

function isSavedProbe(probe: unknown): boolean {
  if (
    !isRecord(probe) ||
    !Number.isInteger(probe.id) ||
    !isTexts([probe.file]) ||
    !isTexts(probe.expressions)
  )
    return false
  return (
    probe.kind === 'trace' || ((probe.kind === 'logpoint' || probe.kind === 'watch') && isPlaced(probe.at))
  )
}

export function isSavedProbes(saved: unknown): saved is SavedProbes {
  if (!isRecord(saved) || saved.version !== SAVED_VERSION || !Number.isInteger(saved.lastId)) return false
  return Array.isArray(saved.probes) && saved.probes.every(isSavedProbe)
}
