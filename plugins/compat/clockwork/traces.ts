import { ERROR, type ErrorParts } from '../../../protocol/values.js'
import { parseSite } from '../../../protocol/wire.js'

export interface TraceFrame {
  call: string
  file: string
  line: number
  isVendor: boolean
}

export interface Exception {
  type: string
  message: string
  code?: unknown
  file: string
  line: number
  trace: TraceFrame[]
  previous?: Exception | undefined
}

/** An error as the copier left it. */
export type ErrorCopy = { [ERROR]: ErrorParts; cause?: unknown; code?: unknown }

export const isErrorCopy = (value: unknown): value is ErrorCopy =>
  typeof value === 'object' && value !== null && ERROR in value

/** Writes places with full paths, which the panel's editor links need. */
export class Traces {
  constructor(private readonly root: string) {}

  ofSite(site: string | undefined): TraceFrame[] {
    if (site === undefined) return []
    const { file, line } = parseSite(site)
    return [this.frame('', file, line)]
  }

  /** An entry's frames all read `at name (place)` or `at place`, where a place may lack its line. */
  ofStack(stack: string): TraceFrame[] {
    return [...stack.matchAll(/^ +at (?:(.*?) \((.*)\)|(.*))$/gm)].map(([, name, inner, bare]) => {
      const place = (inner ?? bare) as string
      const { file, line } = parseSite(place)
      return this.frame(name ? `${name}()` : '', file, file === place ? 0 : line)
    })
  }

  /** `site` stands in for an error that has no stack. */
  ofError(error: ErrorCopy, site: string | undefined, outer = new Set<unknown>()): Exception {
    const { name, message, frames } = error[ERROR]
    const { cause, code } = error
    const trace = this.ofStack(frames)
    const place = trace.find((frame) => !frame.isVendor) ?? trace[0] ?? this.ofSite(site)[0]
    outer.add(error)
    return {
      type: name,
      message,
      code: typeof code === 'string' || typeof code === 'number' ? code : undefined,
      file: place?.file ?? '',
      line: place?.line ?? 0,
      trace,
      previous: isErrorCopy(cause) && !outer.has(cause) ? this.ofError(cause, site, outer) : undefined,
    }
  }

  private frame(call: string, file: string, line: number): TraceFrame {
    const isRelative = line > 0 && !/^(?:[\\/<]|[a-z][a-z\d+.-]*:)/i.test(file)
    const isVendor = line === 0 || /^node:|(?:^|[\\/])node_modules[\\/]/.test(file)
    return { call, file: isRelative ? `${this.root.replace(/[\\/]$/, '')}/${file}` : file, line, isVendor }
  }
}
