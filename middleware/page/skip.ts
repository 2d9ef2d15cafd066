import { codingOf } from './codings.js'
import type { DraftHead } from './draft-head.js'
import { forbidsScripts } from './policy.js'
import { charsetOf } from './text.js'

export type SkipReason =
  | 'HEAD request'
  | 'no body'
  | 'partial content'
  | 'not modified'
  | 'redirect'
  | 'attachment'
  | 'not HTML'
  | 'unknown encoding'
  | 'stateful charset'
  | 'sandboxed'

const REDIRECTS = new Set([301, 302, 303, 307, 308])
/** How a body with no type must start for a browser to show it as HTML (the MIME Sniffing standard). */
const HTML_START =
  /^[\t\n\f\r ]*<(?:!doctype html|html|head|script|iframe|h1|div|font|table|a|style|title|b|body|br|p|!--)[ >]/i
const SNIFFED_BYTES = 512

/**
 * Says why a response's body must stay as it is, or nothing for a page that can take our script.
 * `start` is the body's first chunk, when that is known before the headers go out.
 */
export function skipReason(
  method: string | undefined,
  head: DraftHead,
  start?: Buffer,
): SkipReason | undefined {
  const { status } = head
  if (method === 'HEAD') return 'HEAD request'
  if (status < 200 || status === 204 || status === 205) return 'no body'
  if (status === 206) return 'partial content'
  if (status === 304) return 'not modified'
  if (REDIRECTS.has(status) && head.get('location').length > 0) return 'redirect'
  if (head.get('content-disposition').some(isAttachment)) return 'attachment'
  if (!isHtml(head, start)) return 'not HTML'
  if (!codingOf(head)) return 'unknown encoding'
  // In this charset a kanji's bytes can read as markup, and our ASCII as kanji.
  if (charsetOf(head) === 'iso-2022-jp') return 'stateful charset'
  if (head.get('content-security-policy').some(forbidsScripts)) return 'sandboxed'
  return undefined
}

/** Browsers download every disposition type but `inline`, unknown ones included. */
function isAttachment(disposition: string): boolean {
  const type = /^\s*([\w-]+)\s*(?:;|$)/.exec(disposition)?.[1]
  return type !== undefined && type.toLowerCase() !== 'inline'
}

export const isHtmlType = (type: string) => /^\s*text\/html\s*(?:;|$)/i.test(type)

function isHtml(head: DraftHead, start: Buffer | undefined): boolean {
  const type = head.get('content-type').at(-1)
  if (type) return isHtmlType(type)
  if (!start || codingOf(head) !== 'identity') return false
  if (head.get('x-content-type-options').some((value) => /nosniff/i.test(value))) return false
  return HTML_START.test(start.toString('latin1', 0, SNIFFED_BYTES))
}
