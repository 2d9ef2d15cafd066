/** How the page sends a button's request. All but `form` are in public/shop.js. */
type Via = 'fetch' | 'patient' | 'form' | 'xhr' | 'beacon' | 'image' | 'events' | 'burst' | 'restart'

export type Button = [label: string, method: 'GET' | 'POST', url: string, via?: Via]

export interface Scenario {
  /** Its handler is `scenarios/<id>.ts`. */
  id: string
  title: string
  text: string
  buttons: Button[]
}

const scenario = (id: string, title: string, text: string, ...buttons: Button[]): Scenario => ({
  id,
  title,
  text,
  buttons,
})

export const SECTIONS: Record<string, Scenario[]> = {
  Logging: [
    scenario('cart', 'Log anything', 'consoleLog works like console.log. Each request is one group.', [
      'Show the cart',
      'GET',
      '/cart',
    ]),
    scenario(
      'levels',
      'Levels',
      'Each level prints as itself. DevTools hides debug until you tick Verbose.',
      ['Check the stock', 'GET', '/stock'],
    ),
    scenario('methods', 'Tables, groups and timers', 'Counters, timers and groups belong to the request.', [
      'List the products',
      'GET',
      '/products',
    ]),
    scenario('tags', 'Tags', 'Each tag is a group inside its request.', [
      'Open the account',
      'GET',
      '/account',
    ]),
    scenario(
      'values',
      'Live values',
      'Maps, dates, class instances and cycles arrive as themselves. Expand the order.',
      ['Show the order', 'GET', '/order'],
    ),
    scenario(
      'stand-ins',
      'Stand-ins',
      'Functions, symbols, getters and proxies are described, and never run.',
      ['Inspect the pricing', 'GET', '/pricing'],
    ),
    scenario(
      'copies',
      'Copied at the call',
      'Later changes do not show. What a limit cuts is marked, and credentials are masked.',
      ['Edit the wishlist', 'GET', '/wishlist'],
    ),
    scenario(
      'pooled',
      'Pooled callbacks',
      'for(req) ties a logger to its request when the async context is lost.',
      ['Load the invoices', 'GET', '/invoices'],
    ),
    scenario('terminal', 'The terminal', 'What no browser will show goes to the terminal.', [
      'Queue a job',
      'POST',
      '/reindex',
    ]),
    scenario('commonjs', 'require and import', 'Both load the same logger state.', [
      'Call legacy code',
      'GET',
      '/legacy',
    ]),
    scenario(
      'plain-http',
      'Plain node:http, with options',
      'A second server, with no framework. It keeps only warnings and errors, and copies them to the terminal.',
      ['Visit the warehouse', 'GET', '/warehouse', 'form'],
    ),
  ],
  'Errors and loggers': [
    scenario(
      'error',
      'A thrown error',
      'It prints as a real Error, with its cause and a link to the line that threw it.',
      ['Check out', 'POST', '/checkout'],
    ),
    scenario('pino', 'pino', 'Your own logger is forwarded with no change to it.', [
      'Ship the parcel',
      'GET',
      '/shipping',
    ]),
  ],
  Delivery: [
    scenario('page', 'A page', 'Its entries travel in the page itself.', [
      'Read about the shop',
      'GET',
      '/about',
      'form',
    ]),
    scenario('streamed-page', 'A streamed page', 'Each part shows as it is written.', [
      'Track the parcel',
      'GET',
      '/tracking',
      'form',
    ]),
    scenario(
      'xhr',
      'fetch and XMLHttpRequest',
      'Small batches travel in a response header. Nothing in the page is patched.',
      ['Search by fetch', 'GET', '/search?q=green'],
      ['Search by XHR', 'GET', '/search?q=black', 'xhr'],
    ),
    scenario('beacon', 'A beacon', 'The page never reads this response, yet its entries print.', [
      'Send a beacon',
      'POST',
      '/analytics?event=click',
      'beacon',
    ]),
    scenario('image', 'An image', 'Any request that the page makes can log.', [
      'Load a swatch',
      'GET',
      '/swatch.svg',
      'image',
    ]),
    scenario('large', 'A megabyte', 'What does not fit in the header comes over the WebSocket.', [
      'Export the reviews',
      'GET',
      '/export',
    ]),
    scenario(
      'no-socket',
      'No WebSocket',
      'Open this shop through a proxy that blocks sockets, then export the reviews. They come over plain HTTP.',
      ['Go through the proxy', 'GET', '/proxy', 'form'],
    ),
    scenario(
      'redirects',
      'Redirects',
      'Every hop prints, in order.',
      ['Buy by form', 'POST', '/buy', 'form'],
      ['Buy by fetch', 'POST', '/buy'],
    ),
    scenario('late', 'After the response', 'A later entry prints in a further group.', [
      'Subscribe',
      'POST',
      '/subscribe',
    ]),
    scenario('event-stream', 'An event stream', 'Entries print while the stream is open.', [
      'Brew a pot',
      'GET',
      '/brewing',
      'events',
    ]),
    scenario(
      'hang',
      'A handler that hangs',
      'Its entries print while it still hangs. The page gives up after five seconds.',
      ['Call the supplier', 'GET', '/supplier'],
    ),
    scenario(
      'tabs',
      'Two tabs',
      'Press this here and in a second tab. Each tab prints only its own 100 requests.',
      ['Ask for 100 quotes', 'GET', '/quote', 'burst'],
    ),
    scenario('restart', 'A server restart', 'The tab reconnects to the new process with no reload.', [
      'Restart the server',
      'POST',
      '/restart',
      'restart',
    ]),
  ],
  'Looking closer': [
    scenario(
      'timeline',
      'Where the time went',
      'The group ends with a timeline, and a query that runs in a loop is flagged with its line.',
      ['Build the report', 'GET', '/report'],
    ),
    scenario(
      'watch',
      'Requests that no tab made',
      'The watch page lists every request. Have the bank call the webhook, then find it there.',
      ['Have the bank call', 'POST', '/bank'],
      ['Open the watch page', 'GET', '/__console/', 'form'],
    ),
  ],
  Probes: [
    scenario(
      'offer',
      'Find a bug with no edit',
      "The cheapest of three items is free, so this bill should be 42.5. Sign in with the link in the terminal, type <code>consoleBridge.trace('offer.ts')</code> in the console, and press again. <code>docs/probes.md</code> goes on from there.",
      ['Get the bill', 'GET', '/bill?items=Sencha,Teapot,Strainer', 'patient'],
    ),
    scenario(
      'locals',
      'Variables at an error',
      "Once you are signed in, an error has the variables of each frame, even one that the shop swallows. Then try <code>consoleBridge.frame('code.toUpperCase()')</code>.",
      ['Redeem a voucher', 'POST', '/voucher?code=spring', 'patient'],
    ),
    scenario(
      'pause',
      'Watch a property, pause a request',
      "Each write prints with its line. Once you are signed in, this request waits while all others are served. Try <code>consoleBridge.frame('parcel')</code>, then <code>consoleBridge.resume()</code>.",
      ['Wrap a gift', 'POST', '/gift', 'patient'],
    ),
  ],
}
