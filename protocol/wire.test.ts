import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { PROTOCOL } from './wire.js'

test("PROTOCOL ends with devalue's major version, whose format an open tab may not know", () => {
  const manifest = new URL('../node_modules/devalue/package.json', import.meta.url)
  const [major] = JSON.parse(readFileSync(manifest, 'utf8')).version.split('.')
  expect(PROTOCOL).toMatch(new RegExp(`^\\d+\\.${major}$`))
})
