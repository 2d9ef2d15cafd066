import type { Batch } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import type { Dispatcher } from '../delivery/dispatcher.js'
import { randomUUID } from '../runtime/node.js'
import { Copier } from '../values/copier.js'
import { type Call, Scope } from './scope.js'

/** Takes a bridge's entries that belong to no request. */
export class OutsideScope extends Scope {
  constructor(
    settings: Settings,
    private readonly dispatcher: Dispatcher,
  ) {
    super(settings)
  }

  /** What befalls the whole process concerns every tab. */
  override report(call: Call): void {
    if (!this.passesLevel(call.method)) return
    const copier = new Copier(this.settings, this.settings.limits.requestBytes)
    const entries = [this.createEntry(call, copier)]
    const batch: Batch = {
      id: randomUUID(),
      method: 'process',
      url: String(process.pid),
      start: Date.now(),
      from: 0,
      entries,
    }
    this.dispatcher.broadcast(JSON.stringify(batch), copier.files ?? [])
  }
}
