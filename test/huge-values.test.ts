import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'

const [{ text: library }] = buildSync({
  entryPoints: [fileURLToPath(new URL('../server/logger/logger.ts', import.meta.url))],
  bundle: true,
  platform: 'node',
  format: 'iife',
  globalName: 'library',
  write: false,
}).outputFiles

const nest = (wrap) => `(() => { let v = 0; for (let i = 0; i < 1e5; i++) v = ${wrap}; return v })()`

const hooked = (result) =>
  `({ [Symbol.for('nodejs.util.inspect.custom')]: (depth, options, inspect) => ${result} })`

// A script with no bridge writes to the terminal, so each value is copied, encoded, decoded and printed.
test.each([
  ['a 200 MB buffer', 'Buffer.alloc(2e8)', '199999000 more items; raise limits.items'],
  ['five million items', 'Array(5e6).fill(1)', '4999000 more items; raise limits.items'],
  ['four billion holes', 'Array(4e9)', '3999999000 more items; raise limits.items'],
  ['a million members', 'new Set(Array(1e6).keys())', '999000 more items; raise limits.items'],
  ['a 100 MB string', "'a=b '.repeat(25e6)", '99900000 more characters; raise limits.string'],
  ['a 100 MB format', "'%s'.repeat(5e7), 1", 'more characters; raise limits.string'],
  ['a 100 MB message', "new Error('x'.repeat(1e8))", '99900000 more characters; raise limits.string'],
  ['a BigInt of 100 million bits', '1n << 100000000n', 'raise limits.string'],
  [
    'a promise of 100 MB',
    "Promise.resolve('x'.repeat(1e8))",
    '99900000 more characters; raise limits.string',
  ],
  [
    'an iterator of a million',
    'new Set(Array(1e6).keys()).values()',
    '999000 more items; raise limits.items',
  ],
  [
    'an iterator of 1 GB',
    "new Map(Array(1000).fill('\\0'.repeat(1e6)).entries()).values()",
    'raise limits.requestBytes',
  ],
  [
    'a proxy of five million items',
    'new Proxy(Array(5e6).fill(1), {})',
    '4999000 more items; raise limits.items',
  ],
  ['a hook that returns 100 MB', hooked("'x'.repeat(1e8)"), '99900000 more characters; raise limits.string'],
  ['a hook that inspects five million items', hooked('inspect(Array(5e6).fill(1))'), '4999000 more items'],
  [
    'hooks that multiply',
    `(function make() { return ${hooked('inspect(Array.from({ length: 50 }, make))')} })()`,
    'raise limits',
  ],
  ['a 100 MB string for %s', "'%s', 'x'.repeat(1e8)", '99900000 more characters; raise limits.string'],
  ['a 200 MB buffer for %s', "'%s', Buffer.alloc(2e8, 'x')", 'more characters; raise limits.string'],
  [
    'a trillion paths for %j and %d',
    "'%j %d', ...Array(2).fill([0, 0, 0, 0].reduce((v) => Array(1000).fill(v), 0))",
    'NaN',
  ],
  ['100,000 levels', nest('{ v }'), 'raise limits.depth'],
  ['100,000 causes', nest("new Error('x', { cause: v })"), 'raise limits.depth'],
  [
    '100 GB of one string',
    "Array(1000).fill(0).map(() => Array(1000).fill('x'.repeat(1e5)))",
    'raise limits.requestBytes',
  ],
  [
    'half a million objects',
    'Array(500).fill(0).map(() => Array(1000).fill(0).map(() => ({})))',
    'raise limits.objects',
  ],
  ['a trillion paths to one array', '[0, 0, 0, 0].reduce((v) => Array(1000).fill(v), 0)', '[shown above]'],
  ...['eyJ', 'a://b:', 'token=[ ', 'token=a,', 'cookie: =\\"', '-----BEGIN PRIVATE KEY-----', 'Basic  '].map(
    (part) => [
      `text that repeats ${part}`,
      `...Array(20).fill('${part}'.repeat(1e5))`,
      'raise limits.string',
    ],
  ),
])('%s is cut under a 256 MB heap', async (_, source, marker) => {
  const env = { ...process.env, NODE_ENV: 'development', CONSOLE_BRIDGE: '' }
  const run = promisify(execFile)(process.execPath, ['--max-old-space-size=256', '-'], {
    env,
    maxBuffer: 16e6,
    timeout: 25_000,
  })
  run.child.stdin.end(`${library}\nlibrary.consoleLog(${source})`)
  expect((await run).stderr.includes(marker)).toBe(true)
})
