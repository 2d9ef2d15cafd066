/** The start tags after which a browser keeps the body, and ignores a `<frameset>`. */
const CONTENT = new Set(
  (
    'applet area body br button dd dt embed hr iframe image img input keygen li listing marquee object pre ' +
    'select table textarea wbr xmp'
  ).split(' '),
)
const BLANKS =
  /[\0\t\n\f\r ]+|&(?:Tab;|NewLine;|#0*(?:9|1[023]|32)(?:;|(?=\D))|#x0*(?:[9acd]|20)(?:;|(?=[^\da-f])))/giy
const HALF_A_REFERENCE = /^&#?\w{0,16}$/
const HIDDEN = /(?:^|[\s/"'])type\s*=\s*(?:"hidden"|'hidden'|hidden[\s>])/i

/**
 * HTML's "frameset-ok" flag: a `<frameset>` replaces the body, and makes every later script dead,
 * only if nothing that a person could see came before it.
 */
export class FramesetFlag {
  isOk = true
  /** The start of a character reference, which may yet turn out to be a space. */
  #pending = ''

  text(text: string): void {
    if (!this.isOk) return
    this.#pending = (this.#pending + text).replace(BLANKS, '')
    if (this.#pending !== '' && !HALF_A_REFERENCE.test(this.#pending)) this.isOk = false
  }

  /** An HTML start tag. `attributes` is its text after the name, which matters only for an `<input>`. */
  tag(name: string, attributes: string): void {
    // A tag ends a character reference, as a space does.
    this.text(' ')
    if (CONTENT.has(name) && !(name === 'input' && HIDDEN.test(attributes))) this.isOk = false
  }
}
