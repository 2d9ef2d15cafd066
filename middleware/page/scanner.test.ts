import fc from 'fast-check'
import { parse } from 'parse5'
import { describe, expect, test } from 'vitest'
import { Scanner } from './scanner.js'

function scan(chunks, amend = (tag) => tag) {
  const scanner = new Scanner(amend)
  const out = chunks.map((chunk) => scanner.push(chunk)).join('') + scanner.held
  return { out, closers: scanner.closers() }
}

/** The tree that a real parser builds, less our script, and whether that script would have run. */
function treeOf(html) {
  let runs = false
  const shape = (node, inert) => {
    if (node.nodeName === 'script' && node.attrs[0]?.name === 'ours') {
      runs = !inert && node.namespaceURI.endsWith('xhtml')
      return []
    }
    const children = (node.content ?? node).childNodes?.flatMap((child) =>
      shape(child, inert || node.content),
    )
    return [[node.nodeName, node.mode, node.attrs, node.value ?? node.data, children]]
  }
  return { tree: shape(parse(html)), runs }
}

function expectSamePage(html, closers) {
  expect(treeOf(`${html}${closers}<script ours>1</script>`)).toEqual({ tree: treeOf(html).tree, runs: true })
}

const CLOSABLE = [
  ['', ''],
  ['<!DOCTYPE html><HTML><BODY>a</BODY></HTML>', ''],
  ['<script>"</body><!-- <textarea>"</script>', ''],
  ['<script><!-- <script> </script> <textarea> --></script>', ''],
  ['<script><!--><script></script>', ''],
  ['<a title="<!--" b=\'<textarea>\' c=<style>', ''],
  ['<a b=c"d>"', ''],
  ['<a ="><!--', '>'],
  ['a < b <', ''],
  ['<!-->', ''],
  ['<!--->', ''],
  ['<!-- a --!>', ''],
  ['<!-- </body>', '-->'],
  ['<!-- a -', '->'],
  ['<!-- a --', '>'],
  ['<!-- a --!', '>'],
  ['<!---', '>'],
  ['<?php echo', '>'],
  ['<![CDATA[ a', '>'],
  ['<TEXTAREA></body></textareas></textarea', '</textarea>'],
  ['<textarea/>', '</textarea>'],
  ['<textarea></TEXTAREA\n>', ''],
  ...['title', 'style', 'xmp', 'iframe', 'noembed', 'noframes', 'noscript'].map((name) => [
    `<${name}><!--`,
    `</${name}>`,
  ]),
  ['<template><template><!-- a', '--></template></template>'],
  ['<template><svg></template>', ''],
  ['<svg><g></body></html>', '</svg>'],
  ['<svg><style><title/><![CDATA[ > ]', ']]></svg>'],
  ['<svg/><textarea>', '</textarea>'],
  ['<svg a=b/>', '</svg>'],
  ['<svg><p><textarea>', '</textarea>'],
  ['<div><svg></div><textarea>', '</textarea></svg>'],
  ['<svg><path/></path><script/></svg>', ''],
  ['<button><svg></button><style><!--', '</style></svg>'],
  ['<svg><foreignObject><textarea>', '</textarea></svg>'],
  ['<math><mi>x</mi>', '</math>'],
  ['<table><tr><td><select><option>a', ''],
  ['<body><frameset>', ''],
  ...[
    '<p>text</p>',
    'a',
    '< ',
    '&amp;',
    '&#320;',
    '&',
    '<img>',
    '</br>',
    '<input type=text>',
    '<p><template></template>',
    '<svg>a</svg>',
    '<svg><![CDATA[a]]></svg>',
  ].map((content) => [`${content}<frameset></frameset>`, '']),
  ['<template><frameset></template>', ''],
  ['<svg><frameset>', '</svg>'],
]

const UNCLOSABLE = [
  '<script>run()',
  '<script><!-- <script> </script>',
  '<svg><script>run()',
  '<plaintext></plaintext>',
  '<div',
  '<a href="x>',
  '<meta name="a',
  '<textarea></textarea ',
  'a </',
  '<!DOCTYPE html',
  '<frameset><frame></frameset>',
]

const FRAMESETS = [
  '<!doctype html><svg><foreignObject><div> ',
  '<math><mi>',
  '<title>a</title><script>b</script><!-- c -->\n',
  '<template>a<img></template>',
  '<p>&#32;&#xA&Tab;\0',
  '<input name=a TYPE="hidden">',
  '<svg><![CDATA[ ]]></svg>',
].map((start) => `${start}<frameset><frame>`)

test.each(FRAMESETS)('%j is a frameset, where no script runs', (html) => {
  expect(treeOf(`${html}<script ours>1</script>`).runs).toBe(false)
  expect([scan([html]).closers, scan([...html]).closers]).toEqual([undefined, undefined])
})

test.each(['\xef\xbb\xbf', '\ufeff'])('the byte-order mark %j is not text', (mark) => {
  expect(scan([`${mark}<frameset>`]).closers).toBeUndefined()
})

test('templates are counted past the depth that is tracked', () => {
  const closersAfter = (ends) => scan(['<template>'.repeat(600), '</template>'.repeat(ends)]).closers
  expect([0, 599, 600].map(closersAfter)).toEqual([undefined, '</template>', ''])
})

test('knows a frameset as a real parser does, in random markup', () => {
  const pieces =
    '<frameset>|<frameset>| |a|<div>|<br>|<li>|<svg>|</svg>|<foreignObject>|<title>a</title>|<!--a-->|<input type=hidden>|<table>|<head>|<body>|&#9;'.split(
      '|',
    )
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 6 }), (parts) => {
      const html = parts.join('')
      const isFrameset = parse(html)
        .childNodes.at(-1)
        .childNodes.some((node) => node.nodeName === 'frameset')
      expect(scan([...html]).closers === undefined).toBe(isFrameset)
    }),
    { numRuns: 3000, seed: 1 },
  )
})

test.each(CLOSABLE)('%j is closed by %j, however it is split', (html, closers) => {
  expectSamePage(html, closers)
  expect(scan([html])).toEqual({ out: html, closers })
  expect(scan([...html])).toEqual({ out: html, closers })
})

test.each(UNCLOSABLE)('%j cannot take a script', (html) => {
  expect(scan([html])).toEqual({ out: html, closers: undefined })
  expect(scan([...html])).toEqual({ out: html, closers: undefined })
})

test('agrees with a real parser on random markup, split at random', () => {
  const tags = 'script textarea title style noscript template div p meta'.split(' ')
  const pieces = [
    ...tags.flatMap((name) => [`<${name}>`, `</${name}>`, `<${name}`, `</${name}`]),
    ...['<!--', '-->', '--!>', '<!', '<?', '</body>', '<svg><title>a</title><path/></svg>', ...'<>/-="\' a'],
  ]
  const pages = fc.array(fc.constantFrom(...pieces), { maxLength: 14, size: 'max' })
  fc.assert(
    fc.property(pages, fc.integer({ min: 1, max: 13 }), (parts, size) => {
      const html = parts.join('')
      const whole = scan([html])
      expect(scan(html.match(new RegExp(`.{1,${size}}`, 'g')) ?? [])).toEqual({ ...whole, out: html })
      if (whole.closers !== undefined) expectSamePage(html, whole.closers)
    }),
    { numRuns: 5000, seed: 1 },
  )
})

describe('a meta tag', () => {
  const shout = (tag) => tag.toUpperCase()

  test('is replaced only in the head, wherever the chunks end', () => {
    const html = '<meta a=">"><!-- <meta b> --><template><meta c></template><meta d/><metal e><meta f>'
    const expected = html.replace('a=', 'A=').replace(' d/', ' D/')
    for (let at = 0; at <= html.length; at++) {
      expect(scan([html.slice(0, at), html.slice(at)], shout).out).toBe(expected)
    }
  })

  test('is all that waits', () => {
    const scanner = new Scanner(shout)
    expect(scanner.push('<title>a</title><meta name=')).toBe('<title>a</title><meta')
    expect(scanner.push('b><link rel')).toBe(' NAME=B><link rel')
  })

  test.each([
    ['name=image', ''],
    ['http-equiv=Content-Security-Policy', undefined],
  ])('with %s stops waiting when it is huge', (attribute, closers) => {
    const scanner = new Scanner(shout)
    const start = `<meta ${attribute} content="${'a'.repeat(70_000)}`
    expect(scanner.push(start) === start).toBe(true)
    expect(scanner.push('b">')).toBe('b">')
    expect(scanner.closers()).toBe(closers)
  })
})
