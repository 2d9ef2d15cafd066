import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from 'vitest'

/** What each top-level folder may import from, besides itself. */
const LAYERS = {
  cli: ['server', 'protocol'],
  plugins: ['server/plugin-api.ts', 'protocol'],
  middleware: ['server', 'protocol'],
  server: ['protocol'],
  client: ['protocol'],
  protocol: [],
}

const root = new URL('..', import.meta.url)
const sources = Object.keys(LAYERS)
  .flatMap((top) => readdirSync(new URL(top, root), { recursive: true }).map((file) => `${top}/${file}`))
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /(?<!\.test|\.generated)\.ts$/.test(file))
const textOf = (file) => readFileSync(new URL(file, root), 'utf8')

const imports = sources.flatMap((from) =>
  [...textOf(from).matchAll(/(?:from|import)\s*\(?'(\.[^']+)\.js'/g)]
    .map(([, path]) => ({ from, to: `${posix.join(posix.dirname(from), path)}.ts` }))
    .filter(({ to }) => existsSync(new URL(to, root))),
)

test('each top-level folder imports only from those below it', () => {
  const isAllowed = ({ from, to }) => {
    const [top] = from.split('/')
    return [top, ...LAYERS[top]].some((allowed) => to.startsWith(allowed))
  }
  expect(imports.length).toBeGreaterThan(500)
  expect(imports.filter((edge) => !isAllowed(edge))).toEqual([])
})

test('among the files and folders of any one folder, imports run one way', () => {
  const graph = new Map()
  for (const { from, to } of imports) {
    const [left, right] = [from.split('/'), to.split('/')]
    const depth = left.findIndex((part, at) => part !== right[at]) + 1
    const [source, target] = [left, right].map((parts) => parts.slice(0, depth).join('/'))
    graph.set(source, (graph.get(source) ?? new Set()).add(target))
  }
  const reaches = (start, goal, seen = new Set()) =>
    start === goal ||
    (!seen.has(start) &&
      seen.add(start) &&
      [...(graph.get(start) ?? [])].some((next) => reaches(next, goal, seen)))
  const circular = [...graph].flatMap(([source, targets]) =>
    [...targets].filter((target) => reaches(target, source)).map((target) => `${source} -> ${target}`),
  )
  expect(circular).toEqual([])
})

test("only Node's driver and the frameworks know Node's request and response", () => {
  const knowing = sources.filter((file) =>
    /^import .*\b(?:IncomingMessage|ServerResponse)\b/m.test(textOf(file)),
  )
  expect(knowing.filter((file) => !/^(?:middleware\/(?:node|frameworks)|cli)\//.test(file))).toEqual([
    // For the app's outgoing calls.
    'server/capture/http.ts',
    // For the type of the `allow` function, which gets the runtime's own request.
    'server/config/options.ts',
  ])
})
