// Written on bare sockets: Node's HTTP client is slower than the servers, and refuses the peers' headers.
import { once } from 'node:events'
import { connect } from 'node:net'

const CONNECTIONS = 10

/** What Chrome sends with a `fetch`. */
export const fetchHeaders = (port: number) => ({
  host: `localhost:${port}`,
  connection: 'keep-alive',
  'sec-ch-ua-platform': '"Linux"',
  'user-agent':
    'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/156.0.0.0 Safari/537.36',
  'sec-ch-ua': '"Chromium";v="156", "Not A Brand";v="24"',
  'sec-ch-ua-mobile': '?0',
  accept: '*/*',
  'sec-fetch-site': 'same-origin',
  'sec-fetch-mode': 'cors',
  'sec-fetch-dest': 'empty',
  referer: `http://localhost:${port}/`,
  'accept-encoding': 'gzip, deflate, br, zstd',
  'accept-language': 'en-GB,en;q=0.9',
  cookie: 'console-bridge-id=6f1c2a52-7d0e-4c7b-9a55-3f0b8e1d2c47',
})

/** In lower case, `Connection` would tell of a proxy. */
const asChromeWrites = (name: string) =>
  name.startsWith('sec-ch-') ? name : name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())

const BODY = '\r\n\r\n{"ok":true}'

interface Visitor {
  read?: ((response: string) => void) | undefined
  /** Sent besides the browser's id. */
  cookie?: string | undefined
}

/** Keeps the server busy for `ms`, and returns how many requests it answered. */
export async function load(port: number, ms: number, { read, cookie }: Visitor = {}): Promise<number> {
  const headers = fetchHeaders(port)
  if (cookie) headers.cookie += `; ${cookie}`
  const lines = Object.entries(headers).map(([name, value]) => `${asChromeWrites(name)}: ${value}\r\n`)
  const request = Buffer.from(`GET /orders HTTP/1.1\r\n${lines.join('')}\r\n`)
  const end = performance.now() + ms
  let answered = 0
  const connections = Array.from({ length: CONNECTIONS }, () => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1')
    let text = ''
    socket.on('data', (chunk: string) => {
      text += chunk
      if (!text.startsWith('HTTP/1.1 200')) socket.destroy(new Error(text.slice(0, 200)))
      if (!text.endsWith(BODY)) return
      answered++
      read?.(text)
      text = ''
      if (performance.now() < end) socket.write(request)
      else socket.end()
    })
    socket.write(request)
    return once(socket, 'close')
  })
  await Promise.all(connections)
  return answered
}
