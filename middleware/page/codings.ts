import type { Transform } from 'node:stream'
import { lazily } from '../../server/runtime/lazily.js'
import * as node from '../../server/runtime/node.js'
import type { DraftHead } from './draft-head.js'

/** `bytesWritten` counts the input that it has used. */
export type Decoder = Transform & { readonly bytesWritten: number }

/** A `Content-Encoding` that we can open and write again. */
export interface Coding {
  /** How many bytes come before the compressed data, or nothing while `start` is too short to tell. */
  preamble(start: Buffer): number | 'invalid' | undefined
  /** Reads one frame (in gzip's words, one member), and ends if more bytes follow it. */
  decoder(): Decoder
  /** How many bytes close a frame, in a coding where another frame may follow. */
  trailer?: number
  /** Flushes after each write, so whatever the app has flushed reaches the browser. */
  encoder(): Transform
}

const codings = lazily(() => {
  const zlib = node.zlib()
  const { constants } = zlib
  const chunkSize = 64 * 1024
  const fast = { flush: constants.Z_SYNC_FLUSH, level: constants.Z_BEST_SPEED }

  /**
   * Browsers show a page whose checksum is wrong, whose end is missing or that has bytes after its end.
   * zlib's own gzip reader would fail there and lose text, so only the raw stream inside is read.
   */
  const inflateRaw = () => zlib.createInflateRaw({ chunkSize, finishFlush: constants.Z_SYNC_FLUSH })

  const gzip: Coding = {
    preamble: gzipPreamble,
    decoder: inflateRaw,
    trailer: 8,
    encoder: () => zlib.createGzip(fast),
  }

  const byName = new Map<string, Coding>([
    ['gzip', gzip],
    ['x-gzip', gzip],
    ['deflate', { preamble: zlibPreamble, decoder: inflateRaw, encoder: () => zlib.createDeflate(fast) }],
    [
      'br',
      {
        preamble: () => 0,
        decoder: () =>
          zlib.createBrotliDecompress({ chunkSize, finishFlush: constants.BROTLI_OPERATION_FLUSH }),
        encoder: () =>
          zlib.createBrotliCompress({
            flush: constants.BROTLI_OPERATION_FLUSH,
            params: { [constants.BROTLI_PARAM_QUALITY]: 2 },
          }),
      },
    ],
  ])

  // Node has zstd from 22.15 on.
  const { createZstdCompress, createZstdDecompress } = zlib as Partial<
    Record<'createZstdCompress' | 'createZstdDecompress', (options: object) => Decoder>
  >
  if (createZstdCompress && createZstdDecompress) {
    const { ZSTD_e_flush: flush, ZSTD_d_windowLogMax } = constants as Record<string, number>
    // A frame names the memory that it needs. RFC 9659 allows a response 8 MB.
    const params = { [ZSTD_d_windowLogMax as number]: 23 }
    byName.set('zstd', {
      preamble: () => 0,
      decoder: () => createZstdDecompress({ chunkSize, params }),
      trailer: 0,
      encoder: () => createZstdCompress({ flush }),
    })
  }
  return byName
})

/** Nothing for an encoding that we do not know, or for one on top of another. */
export function codingOf(head: DraftHead): Coding | 'identity' | undefined {
  const name = head.get('content-encoding').join().trim().toLowerCase()
  return name === '' || name === 'identity' ? 'identity' : codings().get(name)
}

/** The header of RFC 1952: ten bytes, then the extra field, name, comment and checksum that it flags. */
function gzipPreamble(start: Buffer): number | 'invalid' | undefined {
  if (start.length < 12) return undefined
  if (start.readUIntBE(0, 3) !== 0x1f8b08) return 'invalid'
  const flags = start.readUInt8(3)
  let length = flags & 4 ? 12 + start.readUInt16LE(10) : 10
  for (const field of [8, 16]) {
    if (!(flags & field)) continue
    length = start.indexOf(0, length) + 1
    if (length === 0) return undefined
  }
  if (flags & 2) length += 2
  return length <= start.length ? length : undefined
}

/** Browsers take `deflate` with or without the two-byte header of RFC 1950. */
function zlibPreamble(start: Buffer): number | undefined {
  if (start.length < 2) return undefined
  const header = start.readUInt16BE(0)
  return (header & 0x8f00) === 0x0800 && header % 31 === 0 ? 2 : 0
}
