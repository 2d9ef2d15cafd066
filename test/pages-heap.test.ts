import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'

test('no page exhausts a 32 MB heap', { timeout: 120_000 }, async () => {
  const args = ['--max-old-space-size=32', '--import', 'tsx', 'test/support/large-pages.ts']
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 110_000 })
  expect(stderr).toBe('')
  expect(JSON.parse(stdout)).toEqual({
    name: 64,
    meta: 64,
    input: 64,
    comment: 64,
    reference: 64,
    templates: 4,
    svg: 63,
    bomb: 128,
    'gzip name': 0,
  })
})
