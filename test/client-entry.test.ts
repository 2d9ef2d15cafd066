import { afterAll, beforeAll, expect, test } from 'vitest'
import { run } from './support/checkout.js'
import { createFrontEnd } from './support/front-end.js'

let project
beforeAll(async () => {
  project = await createFrontEnd()
})
afterAll(() => project.remove())

const LOADS = {
  'app.mjs': "await import('console-bridge/client')",
  'app.cjs': "require('console-bridge/client')",
}
const RUNTIMES = {
  Node: '',
  'a DOM emulator': 'globalThis.window = globalThis; globalThis.document = {}',
  'a runtime with no crypto at start-up': 'delete globalThis.crypto',
}

for (const [file, load] of Object.entries(LOADS)) {
  test.each(Object.entries(RUNTIMES))(`${file}: connect() does nothing in %s`, async (_, setUp) => {
    const code = `${setUp}
      const client = ${load}
      client.connect()
      client.connect({ url: '/api/__console' })
      process.stdout.write(JSON.stringify([Object.keys(client), typeof consoleBridge]))`
    // It ends by itself, so nothing is left waiting.
    expect(await run(project.write({ [file]: code }), process.execPath, file)).toBe(
      '[["connect"],"undefined"]',
    )
  })
}
