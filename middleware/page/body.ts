import type { Rewriter } from './rewriter.js'

export type WriteCallback = (error?: Error | null) => void

/** Where a body's bytes go. `write` returns false to ask for a wait until the response's `drain`. */
export interface Body {
  write(chunk: Buffer, callback?: WriteCallback): boolean
  end(): void
}

/** An uncompressed page. Each write is passed on at once, so back-pressure is the response's own. */
export function plainBody(rewriter: Rewriter, out: Body): Body {
  return {
    write: (chunk, callback) => out.write(rewriter.push(chunk), callback),
    end() {
      const tail = rewriter.end()
      if (tail.length > 0) out.write(tail)
      out.end()
    },
  }
}
