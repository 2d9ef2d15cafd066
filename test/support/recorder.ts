import { AsyncLocalStorage } from 'node:async_hooks'
import { decodeValues } from '../../protocol/values.js'
import { resolveOptions } from '../../server/config/options.js'
import { createSettings } from '../../server/config/settings.js'
import { Scope } from '../../server/scope/scope.js'
import { state } from '../../server/scope/state.js'
import { Copier } from '../../server/values/copier.js'

/** A scope that keeps its entries as they would come off the wire. */
export class Recorder extends Scope {
  entries = []

  constructor(options = {}) {
    super(createSettings(resolveOptions(options)))
    this.settings.output.fault = (error) => this.entries.push({ v: ['FAULT', String(error)] })
  }

  record(call) {
    const entry = this.createEntry(call, new Copier(this.settings, this.settings.limits.requestBytes))
    this.entries.push(JSON.parse(JSON.stringify(entry)))
  }

  get values() {
    return this.entries.map((entry) => decodeValues(structuredClone(entry.v)))
  }
}

/** Runs `log` with `scope` as the current one. */
export function within(scope, log) {
  const before = state.storage
  state.storage ??= new AsyncLocalStorage()
  try {
    state.storage.run(scope, log)
  } finally {
    state.storage = before
  }
  return scope
}

/** What a call's arguments arrive as. */
export function transportAll(values, options) {
  const recorder = new Recorder(options)
  recorder.record({ method: 'log', values })
  return recorder.values[0]
}

export const transport = (value, options) => transportAll([value], options)[0]

/** The name that DevTools shows for an object. */
export const labelOf = (value) => Object.prototype.toString.call(value).slice(8, -1)
