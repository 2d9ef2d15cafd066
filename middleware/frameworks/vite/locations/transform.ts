import { isAbsolute, normalize } from 'node:path'
import type { ViteDevServer } from 'vite'
import { SourceMap } from '../../../../server/locations/source-map.js'
import type { Node } from './find-calls.js'
import { type Placed, placeCalls } from './place-calls.js'

/** What is used of the context that Vite gives a plugin's `transform`. */
interface TransformContext {
  parse(code: string): unknown
  getCombinedSourcemap(): object
}

export type Transform = (context: TransformContext, code: string, id: string) => Promise<Placed | undefined>

const readMap = (map: unknown, file: string) => new SourceMap(Buffer.from(JSON.stringify(map)), file)

/** Vite compiles an imported `f()` to `(0, module.f)()`. Its versions differ in where they map that call. */
async function mapsToParenthesis(server: ViteDevServer): Promise<boolean> {
  const file = '/sample.js'
  const { code = '', map } = (await server.ssrTransform("import { f } from 'f';\nf()", null, file)) ?? {}
  const before = code.slice(0, code.lastIndexOf('()')).split('\n')
  const call = { file, line: before.length, column: (before.at(-1)?.length ?? 0) + 1 }
  return readMap(map, file).find(call)?.column === 2
}

/** Places the calls of the modules that Vite loads for the server, by the maps of the plugins before us. */
export function createTransform(server: ViteDevServer): Transform {
  // Tests mock and spy on `consoleLog`, and a placed call would go past that.
  const isTest = server.config.plugins.some(({ name }) => name.startsWith('vitest:'))
  let atParenthesis: Promise<boolean> | undefined
  return async (context, code, id) => {
    const file = normalize(id.replace(/\?.*/, ''))
    if (isTest || !isAbsolute(file)) return undefined
    try {
      atParenthesis ??= mapsToParenthesis(server)
      const map = readMap(context.getCombinedSourcemap(), file)
      return placeCalls(code, file, context.parse(code) as Node, {
        atParenthesis: await atParenthesis,
        originalOf(position) {
          const original = map.find(position)
          // Code that comes from another file may be a dependency's, which only the stack can see past.
          return original && normalize(original.file) === file ? original : undefined
        },
      })
    } catch {
      // The stack still gives these calls their location, and Vite reports a syntax error by itself.
      return undefined
    }
  }
}
