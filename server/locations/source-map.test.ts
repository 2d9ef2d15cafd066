import {
  AnyMap,
  encodedMappings,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  TraceMap,
} from '@jridgewell/trace-mapping'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SourceMap } from './source-map.js'

const sources = ['a.ts', '../b.ts']
const sourcesContent = ['"mappings":"]\\', 'é 日本']
const segment = fc.tuple(fc.integer({ min: 1, max: 40 }), fc.nat(1), fc.nat(5000), fc.nat(200))
const mapOf = (lines) => {
  const decoded = lines.map((segments) => {
    let column = 0
    return segments.map(([step, ...rest]) => {
      column += step
      return [column, ...rest]
    })
  })
  const map = { version: 3, sources, sourcesContent, names: ['names', ']'] }
  return { ...map, mappings: encodedMappings(new TraceMap({ ...map, mappings: decoded })) }
}
const plain = fc
  .array(fc.array(segment, { maxLength: 400, size: 'max' }), { minLength: 1, maxLength: 4 })
  .map(mapOf)
const indexed = fc.array(plain, { minLength: 1, maxLength: 2 }).map((maps) => ({
  version: 3,
  sections: maps.map((map, index) => ({ offset: { line: index * 4, column: 0 }, map })),
}))

test('finds what trace-mapping finds', () => {
  const property = fc.property(fc.oneof(plain, indexed), (map) => {
    const json = JSON.stringify(map, null, 1).replaceAll('/', '\\/')
    const ours = new SourceMap(Buffer.from(json), '/app/out/app.js.map')
    const theirs = new AnyMap(json, '/app/out/app.js.map')
    for (let line = 1; line < 9; line++) {
      for (let column = 0; column < 8000; column += 97) {
        let wanted = originalPositionFor(theirs, { line, column })
        if (!wanted.source) wanted = originalPositionFor(theirs, { line, column, bias: LEAST_UPPER_BOUND })
        const found = ours.find({ file: '', line, column: column + 1 })
        const content = sourcesContent[wanted.source === '/app/b.ts' ? 1 : 0]
        expect(found ? `${found.file}:${found.line}:${found.column - 1} ${found.content()}` : null).toBe(
          wanted.source && `${wanted.source}:${wanted.line}:${wanted.column} ${content}`,
        )
      }
    }
  })
  fc.assert(property, { seed: 1, numRuns: 20 })
})
