// The rule by which an error that a framework prints under Vite becomes the request's.
import { spawn } from 'node:child_process'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { USER_ENV, watchServer } from './support/checkout.js'
import { createFrontEnd, dependency } from './support/front-end.js'
import { envelopeOf, request } from './support/http.js'

const FRAMEWORK = `
  const REPORTS = {
    object: (error) => console.error(error),
    stack: (error) => console.error(error.stack),
    coloured: (error) => process.stderr.write('\\x1b[31m10:20:30 PM [ERROR] [router]\\x1b[39m ' + error.stack + '\\n'),
    retold: (error) => process.stderr.write(error.stack.replace(/^\\w+: (.*)/, '10:20:30 [ERROR] $1\\n  Stack trace:')),
    warning: (error) => console.warn(error),
    text: () => console.error('Not found: /cart'),
    hook: (error, app) => app.handleError(error),
    vite: (error, _app, vite) => vite.config.logger.error('Failed: ' + error.stack, { error }),
  }
  export const log = (value) => console.error(value)
  export const serve = (vite) => async (req, res, next) => {
    const [, action, ...reports] = req.url.split('/')
    const app = await vite.ssrLoadModule('/app.js')
    try {
      await app[action]()
    } catch (error) {
      for (const name of reports) {
        if (name === 'next') return next(error)
        REPORTS[name](error, app, vite)
      }
    }
    res.end()
  }`
const APP = `import { log } from 'framework'
  export async function fail() { await null; throw new TypeError('boom') }
  export function handleError(error) { console.error(error) }
  export function handled() { console.error(new Error('own')); log(new Error('through a logger')) }`
const SERVER = `
  import { consoleBridge } from 'console-bridge/vite'
  import { serve } from 'framework'
  import { createServer } from ${dependency('vite')}
  const vite = await createServer({
    appType: 'custom',
    server: { ws: false, watch: null },
    plugins: [
      consoleBridge({ capture: JSON.parse(process.argv[2]), limits: { headerBytes: 15000 } }),
      { name: 'framework', configureServer: (vite) => void vite.middlewares.use(serve(vite)) },
    ],
  })
  vite.httpServer.once('listening', () => console.log('http://127.0.0.1:' + vite.httpServer.address().port + '/ '))
  vite.httpServer.listen(0, '127.0.0.1')`

let project
beforeAll(async () => {
  project = await createFrontEnd()
})
afterAll(() => project.remove())

/** Serves the app for the tests of one `describe`. The result gives the sites of a request's entries. */
function serve(capture) {
  let child
  let url
  beforeAll(async () => {
    const cwd = project.write({
      'app.js': APP,
      'server.js': SERVER,
      'node_modules/framework/package.json':
        '{ "name": "framework", "type": "module", "exports": "./index.js" }',
      'node_modules/framework/index.js': FRAMEWORK,
    })
    child = spawn(process.execPath, ['server.js', JSON.stringify(capture)], { cwd, env: USER_ENV })
    url = await watchServer(child).url
  }, 60_000)
  afterAll(() => child.kill('SIGKILL'))
  return async (path) => {
    const { batches = [] } = envelopeOf(await request(url + path))
    return batches.flatMap(({ entries }) => entries.map(({ s }) => s?.replace(/:\d+$/, '')))
  }
}

const ONCE = [
  'object',
  'stack',
  'coloured',
  'retold',
  'hook',
  'vite',
  'object/object',
  'coloured/retold',
  'vite/stack',
  'stack/next',
  'object/next',
]

describe('by default', () => {
  const sitesOf = serve({})

  test.each(ONCE)('an error that is reported as %s shows once, with its line', async (reports) => {
    expect(await sitesOf(`fail/${reports}`)).toEqual(['app.js:2'])
  })

  test.each(['handled', 'fail/warning', 'fail/text'])(
    'what is no report of an error stays out: %s',
    async (path) => {
      expect(await sitesOf(path)).toEqual([])
    },
  )
})

describe('with capture.console', () => {
  const sitesOf = serve({ console: true })

  test.each(ONCE)('an error that is reported as %s still shows once', async (reports) => {
    expect(await sitesOf(`fail/${reports}`)).toEqual(['app.js:2'])
  })

  test("the app's own calls show", async () => {
    expect(await sitesOf('handled')).toEqual(['app.js:4', 'app.js:4'])
  })
})

describe('without capture.errors', () => {
  const sitesOf = serve({ errors: false })

  test('no report shows', async () => {
    expect(await sitesOf('fail/object/coloured/vite')).toEqual([])
  })
})
