import type { StoredRequest } from '../../../server/plugin-api.js'

type Test = (request: StoredRequest, term: string) => boolean

/** `>5`, `<5`, `1-5` or `5`. */
function compare(value: number | undefined, term: string, parse: (text: string) => number = Number): boolean {
  if (value === undefined) return false
  if (term[0] === '<') return value < parse(term.slice(1))
  if (term[0] === '>') return value > parse(term.slice(1))
  const [, low, high] = /^([\d.]+)-([\d.]+)$/.exec(term) ?? []
  return low === undefined ? value === parse(term) : Number(low) <= value && value <= Number(high)
}

/** `name[]` is left out: it applies to commands and jobs alone. */
const TESTS: Record<string, Test> = {
  type: (_, term) => term === 'request',
  uri: ({ summary }, term) => summary.url.includes(term),
  controller: ({ fields }, term) => String(fields().controller ?? '').includes(term),
  method: ({ summary }, term) => summary.method === term.toUpperCase(),
  status: ({ summary }, term) => compare(summary.status, term),
  time: ({ summary }, term) => compare(summary.ms, term),
  received: ({ summary }, term) => compare(summary.start, term, Date.parse),
}

/** The panel's search: a request must fit one term of each field that has any. */
export function searchFor(query: URLSearchParams): (request: StoredRequest) => boolean {
  const fields = Object.entries(TESTS)
    .map(([name, test]) => ({ test, terms: query.getAll(`${name}[]`) }))
    .filter(({ terms }) => terms.length > 0)
  return (request) => fields.every(({ test, terms }) => terms.some((term) => test(request, term)))
}
