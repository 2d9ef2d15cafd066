import type { ProbeSummary } from '../../../protocol/probes.js'
import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import type { Debugger } from '../inspector/debugger.js'
import type { Evaluate } from '../inspector/evaluate.js'
import { Mistake } from '../inspector/mistake.js'
import type { Place, Script } from '../inspector/script.js'
import { readLines } from '../inspector/source-text.js'
import { anchorAt, findAnchor } from './anchor.js'
import { planLogpoint } from './logpoint.js'
import { MAX_STEPS, type Plan } from './plan.js'
import type { Spec } from './spec.js'
import { planTrace } from './trace.js'
import { planWatch } from './watch.js'

const PLANS = { logpoint: planLogpoint, trace: planTrace, watch: planWatch }

/** What a probe needs from the browser that has set it. */
export interface Owner {
  /** The running request, if it is this browser's and signed in. */
  ownRequest(): PluginRequest | undefined
  /** Says that the probe has moved or is off, and saves it. */
  tell(probe: Probe, news: string): void
}

/** One probe, kept in place as its file is loaded and edited. */
export class Probe {
  private state: ProbeSummary['state'] = 'waiting'
  private reason: string | undefined
  private removals: (() => void)[] = []
  private readonly hitsByRequest = new WeakMap<PluginRequest, number>()
  private hitsInTurn = 0
  private readonly onLoad = (file: string) => file === this.spec.file && this.refit()

  constructor(
    readonly id: number,
    readonly spec: Spec,
    private readonly api: PluginApi,
    private readonly v8: Debugger,
    private readonly owner: Owner,
  ) {
    v8.scripts.onLoad.add(this.onLoad)
  }

  get summary(): ProbeSummary {
    const { id, state, reason } = this
    const { kind, file, at, expressions } = this.spec
    // DevTools previews only the first five fields.
    return { id, kind, state, file, ...(at && { line: at.line }), ...(reason && { reason }), expressions }
  }

  /** Sets its breakpoints in the code that runs now. Throws a `Mistake` if it does not fit that code. */
  fit(): void {
    const { spec } = this
    this.disarm('waiting', `the server has not loaded ${spec.file} as it is now`)
    const fitted = this.v8.scripts.holding(spec.file).flatMap((script) => this.planFor(script) ?? [])
    const latest = fitted.at(-1)
    if (!latest) {
      // The file on disk may yet be loaded, by the app's next import or after a restart.
      const onDisk = readLines(this.api, spec.file)
      if (!onDisk) throw new Mistake(`it no longer fits, because ${spec.file} is gone`)
      if (!spec.at || findAnchor(onDisk, spec.at.anchor, spec.at.line)) return
      throw new Mistake('it no longer fits, because its line has changed')
    }
    if (spec.at) spec.at = { line: latest.plan.line, anchor: anchorAt(latest.lines, latest.plan.line) }
    for (const { plan } of fitted) {
      for (const place of plan.places) {
        this.removals.push(this.v8.breakpoints.add(place, (evaluate) => this.onHit(plan, place, evaluate)))
      }
    }
    this.state = 'on'
    this.reason = undefined
  }

  /** Like `fit`, where no command waits for the result. */
  refit(): void {
    const before = this.spec.at?.line
    try {
      this.fit()
      if (this.spec.at?.line !== before) this.owner.tell(this, `has moved with its line, from line ${before}`)
    } catch (error) {
      this.switchOff(error)
    }
  }

  close(): void {
    this.disarm('off', undefined)
    this.v8.scripts.onLoad.delete(this.onLoad)
  }

  private planFor(script: Script): { plan: Plan; lines: string[] } | undefined {
    const { kind, file, at, expressions } = this.spec
    const lines = script.linesOf(file)
    const line = lines && at ? findAnchor(lines, at.anchor, at.line) : 0
    if (!lines || line === undefined) return undefined
    return {
      plan: PLANS[kind]({ api: this.api, file, lines, places: script.placesIn(file), line, expressions }),
      lines,
    }
  }

  private onHit(plan: Plan, place: Place, evaluate: Evaluate): void {
    try {
      // Every request pays for a hit, so the hits of strangers count too.
      if (this.hitsInTurn++ === 0) setImmediate(() => (this.hitsInTurn = 0))
      if (this.hitsInTurn > MAX_STEPS)
        throw new Mistake(`it is in a hot loop, with over ${MAX_STEPS} hits at a stretch`)
      const request = this.owner.ownRequest()
      if (!request) return
      const hits = (this.hitsByRequest.get(request) ?? 0) + 1
      if (hits > plan.maxHits)
        throw new Mistake(`it is in a hot loop, with over ${plan.maxHits} hits in one request`)
      this.hitsByRequest.set(request, hits)
      plan.onHit(place, evaluate, request)
    } catch (error) {
      this.switchOff(error)
    }
  }

  private switchOff(error: unknown): void {
    const reason = error instanceof Mistake ? error.message.replace(/\.$/, '') : `it failed with ${error}`
    this.disarm('off', reason)
    this.owner.tell(this, `is off: ${reason}`)
  }

  private disarm(state: ProbeSummary['state'], reason: string | undefined): void {
    for (const remove of this.removals.splice(0)) remove()
    this.state = state
    this.reason = reason
  }
}
