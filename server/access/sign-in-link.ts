import { isRecord } from '../../protocol/options.js'
import type { Settings } from '../config/settings.js'
import { crypto } from '../runtime/node.js'
import { SavedData, unsavedNotice } from '../runtime/saved-data.js'
import { SignIn } from './sign-in.js'

/** The query parameter of the link. Masking would hide one that is named like a secret. */
export const LINK_PARAMETER = 'once'

const KEY_VERSION = 1

const digest = (text: string) => crypto().createHash('sha256').update(text).digest()

/**
 * The sign-in of a bridge with no password: whoever can read the server's terminal is the developer.
 * It lets a browser run code, and never admits one that may not see logs.
 */
export class SignInLink {
  private made: SignIn | undefined
  private code: string | undefined

  constructor(private readonly settings: Settings) {}

  /** Its key is saved, so that a restart signs nobody out. */
  get signIn(): SignIn {
    this.made ??= new SignIn(this.savedKey())
    return this.made
  }

  /** Whether a link is out that nobody has used. */
  get isOffered(): boolean {
    return this.code !== undefined
  }

  /** Prints the link to the sign-in page at `url`. */
  offer(url: string): void {
    this.code ??= crypto().randomBytes(16).toString('hex')
    this.settings.output.notice(
      `to run code from a browser, sign it in with this link, which works once: ${url}?${LINK_PARAMETER}=${this.code}`,
    )
  }

  /** Returns a token for the link's code, the first time. */
  redeem(code: string): string | undefined {
    if (this.code === undefined || !crypto().timingSafeEqual(digest(code), digest(this.code)))
      return undefined
    this.code = undefined
    return this.signIn.newToken()
  }

  private savedKey(): string {
    const { projectOptions, output } = this.settings
    const saved = new SavedData(projectOptions.root, 'bridge', (error) =>
      output.notice(unsavedNotice('a sign-in', error)),
    )
    const found = saved.read('sign-in')
    if (isRecord(found) && found.version === KEY_VERSION && typeof found.key === 'string') return found.key
    const key = crypto().randomBytes(32).toString('hex')
    saved.write('sign-in', { version: KEY_VERSION, key })
    return key
  }
}
