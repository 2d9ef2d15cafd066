import { expect, test } from 'vitest'
import { next } from './delivery-state.js'

// biome-ignore format: a table.
const EVENTS = ['redirected', 'head-sized', 'head-open', 'head-hidden', 'script-written', 'held-too-long', 'finished', 'aborted']

// biome-ignore format: a row for each state, and a column for each event.
const TABLE = {
  waiting:   ['hop',  'header', 'streaming', 'unseen', 'page', 'unseen',  'header', 'unseen'],
  loading:   ['hop',  'header', 'streaming', 'unseen', 'page', 'preview', 'header', 'unseen'],
  preview:   ['hop',  'header', 'streaming', 'unseen', 'page', 'preview', 'header', 'unseen'],
  streaming: ['hop',  'header', 'streaming', 'unseen', 'page', 'unseen',  'header', 'unseen'],
  header:    ['hop',  'header', 'streaming', 'unseen', 'page', 'header',  'header', 'unseen'],
  page:      ['hop',  'header', 'streaming', 'unseen', 'page', 'page',    'page',   'page'],
  hop:       ['hop',  'header', 'streaming', 'unseen', 'page', 'hop',     'hop',    'hop'],
  unseen:    ['hop',  'unseen', 'unseen',    'unseen', 'page', 'unseen',  'unseen', 'unseen'],
  none:      ['none', 'none',   'none',      'none',   'none', 'none',    'none',   'none'],
}

test.each(Object.entries(TABLE))('from %s', (state, row) => {
  expect(EVENTS.map((event) => next(state, event))).toEqual(row)
})
