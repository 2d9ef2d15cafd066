import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'

const ROOT = new URL('../', import.meta.url)
const PAGES = ['', 'docs/'].flatMap((folder) =>
  readdirSync(new URL(folder, ROOT))
    .filter((name) => name.endsWith('.md'))
    .map((name) => folder + name),
)

const prose = (url) => readFileSync(url, 'utf8').replace(/^```.*?^```/gms, '')

/** As GitHub makes them: lower case, no punctuation, and a hyphen for each space. */
const anchors = (url) =>
  [...prose(url).matchAll(/^#+ (.*)/gm)].map(
    ([, heading]) =>
      `#${heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-')}`,
  )

const links = (url) =>
  [
    ...prose(url)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
  ].map(([, link]) => link)

function isBroken(target) {
  if (target.protocol !== 'file:') return false
  return !existsSync(target) || (target.hash !== '' && !anchors(target).includes(target.hash))
}

test.each(PAGES)('every relative link and anchor in %s resolves', (page) => {
  const url = new URL(page, ROOT)
  expect(links(url).filter((link) => isBroken(new URL(link, url)))).toEqual([])
})

test('the README links to every page of the manual', () => {
  const linked = links(new URL('README.md', ROOT))
  expect(PAGES.filter((page) => page.startsWith('docs/') && !linked.includes(page))).toEqual([])
})

test('every page that a message or comment in the source names exists', () => {
  const named = ['cli/', 'client/', 'middleware/', 'plugins/', 'protocol/', 'server/']
    .flatMap((folder) => readdirSync(new URL(folder, ROOT), { recursive: true }).map((name) => folder + name))
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => readFileSync(new URL(file, ROOT), 'utf8').match(/\bdocs\/[\w-]+\.md/g) ?? [])
  expect(named).not.toEqual([])
  expect(named.filter((page) => !PAGES.includes(page))).toEqual([])
})
