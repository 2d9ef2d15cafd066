import type { EventEmitter } from 'node:events'
import { type Transform, Writable } from 'node:stream'
import { patchMethod } from '../../server/runtime/patch.js'
import type { PageHost } from '../response/page-host.js'
import type { Body, WriteCallback } from './body.js'
import type { Coding, Decoder } from './codings.js'
import type { Rewriter } from './rewriter.js'

/** A body that has given no text after this many bytes is not a compressed page. */
const MAX_UNPROVEN = 1024 * 1024
/** Room for gzip's largest extra field and a file name. A header that goes on past this never ends. */
const MAX_PREAMBLE = 128 * 1024
const EMPTY: Buffer = Buffer.alloc(0)

/**
 * A compressed page: decompresses, rewrites and compresses again, a chunk at a time.
 *
 * Until the first text comes out, nothing has been sent and the app's bytes are kept, so a body that
 * is not what its header says still goes out exactly as written. One that turns corrupt later ends there.
 */
export class CompressedBody implements Body {
  readonly #coding: Coding
  readonly #rewriter: Rewriter
  readonly #out: Body
  readonly #host: PageHost
  readonly #input: Writable
  #mode: 'decoding' | 'verbatim' | 'decoded' | 'closed' = 'decoding'
  #unproven: Buffer[] = []
  #unprovenBytes = 0
  /** Unset between two frames. */
  #decoder: Decoder | undefined
  /** The bytes since the last frame's data, while they are too few to start the next frame. */
  #between = EMPTY
  /** How many of those bytes close the last frame. */
  #trailer = 0
  /** The decoder's latest input, and how many bytes it had been given before that. */
  #fed = { data: EMPTY, offset: 0 }
  #encoder: Transform | undefined
  /** Lets the input go on to its next chunk. */
  #next: WriteCallback | undefined
  #inputDone = false

  /** `res` emits `drain` when `out` has room again, and `close` when the client has gone. */
  constructor(res: EventEmitter, coding: Coding, rewriter: Rewriter, out: Body, host: PageHost) {
    this.#host = host
    this.#coding = coding
    this.#rewriter = rewriter
    this.#out = out
    this.#input = new Writable({
      write: (chunk: Buffer, _, next) => this.#take(chunk, next),
      final: (done) => {
        this.#inputDone = true
        if (this.#mode === 'decoding' && this.#decoder) this.#decoder.end()
        else if (this.#mode === 'decoding') this.#stopDecoding()
        else this.#finish()
        done()
      },
    })

    // The socket's `drain` is for us. Passed on while our input is full, it would let the app outrun us.
    // After the app's `end`, `pipeline` would take it for the finish and destroy the response.
    const emitDrain = res.emit.bind(res, 'drain')
    patchMethod(res, 'emit', (emit, self, args) => {
      if (args[0] !== 'drain') return emit.apply(self, args)
      this.#encoder?.resume()
      if (this.#mode === 'verbatim') this.#proceed()
      return !this.#input.writableNeedDrain && !this.#input.writableEnded && emit.apply(self, args)
    })
    this.#input.on('drain', () => emitDrain())
    res.once('close', () => this.#close())
  }

  write(chunk: Buffer, callback?: WriteCallback): boolean {
    return this.#mode === 'closed' ? this.#out.write(chunk, callback) : this.#input.write(chunk, callback)
  }

  end(): void {
    this.#input.end()
  }

  #take(chunk: Buffer, next: WriteCallback): void {
    this.#next = next
    if (this.#mode === 'decoding') this.#decode(chunk)
    else if (this.#mode !== 'verbatim') this.#proceed()
    else if (this.#out.write(Buffer.from(chunk))) this.#proceed()
  }

  #proceed(): void {
    const next = this.#next
    this.#next = undefined
    next?.()
  }

  #decode(chunk: Buffer): void {
    const fruitless = !this.#encoder && this.#unprovenBytes > MAX_UNPROVEN
    if (!this.#encoder) {
      // A copy, since the app may reuse its buffer.
      this.#unproven.push(Buffer.from(chunk))
      this.#unprovenBytes += chunk.length
    }
    if (fruitless) this.#stopDecoding()
    else if (this.#decoder) this.#feed(this.#decoder, chunk)
    else this.#attempt(() => this.#startFrame(Buffer.concat([this.#between, chunk])))
  }

  /** If the step fails before anything is sent, the app's own bytes go out instead. */
  #attempt(step: () => void): void {
    try {
      step()
    } catch (error) {
      this.#host.fault(error)
      this.#stopDecoding()
    }
  }

  #startFrame(bytes: Buffer): void {
    const start = bytes.subarray(this.#trailer)
    const preamble = start.length > 0 ? this.#coding.preamble(start) : undefined
    if (preamble === 'invalid' || (preamble === undefined && start.length > MAX_PREAMBLE)) {
      this.#stopDecoding()
    } else if (preamble === undefined) {
      // A copy, since the app may reuse its buffer.
      this.#between = Buffer.from(bytes)
      this.#proceed()
    } else {
      const decoder = this.#coding.decoder()
      this.#decoder = decoder
      decoder.on('data', (text: Buffer) => this.#encode(text))
      decoder.on('end', () => this.#endFrame(decoder))
      decoder.on('error', () => this.#stopDecoding())
      this.#feed(decoder, start.subarray(preamble))
    }
  }

  #feed(decoder: Decoder, data: Buffer): void {
    const offset = decoder.bytesWritten
    this.#fed = { data, offset }
    decoder.write(data, (error) => {
      // Bytes that are left over lie past the frame's end, and the decoder's `end` deals with them.
      const isUsedUp = decoder.bytesWritten === offset + data.length
      if (!error && isUsedUp && this.#mode === 'decoding') this.#proceed()
    })
  }

  #endFrame(decoder: Decoder): void {
    if (this.#mode !== 'decoding') return
    const { trailer } = this.#coding
    const rest = this.#fed.data.subarray(decoder.bytesWritten - this.#fed.offset)
    decoder.destroy()
    this.#decoder = undefined
    if (trailer === undefined || this.#inputDone) {
      this.#stopDecoding()
      return
    }
    this.#trailer = trailer
    this.#attempt(() => this.#startFrame(rest))
  }

  #encode(text: Buffer): void {
    if (this.#mode !== 'decoding') return
    if (!this.#encoder) this.#attempt(() => this.#startEncoder())
    if (this.#encoder && !this.#encoder.write(this.#rewriter.push(text))) this.#decoder?.pause()
  }

  #startEncoder(): void {
    const encoder = this.#coding.encoder()
    encoder.on('data', (bytes: Buffer) => {
      if (!this.#out.write(bytes)) encoder.pause()
    })
    encoder.on('drain', () => this.#decoder?.resume())
    encoder.on('end', () => this.#close())
    encoder.on('error', () => this.#close())
    this.#encoder = encoder
    this.#unproven = []
  }

  #stopDecoding(): void {
    if (this.#mode !== 'decoding') return
    this.#mode = this.#encoder ? 'decoded' : 'verbatim'
    this.#decoder?.destroy()
    for (const chunk of this.#unproven.splice(0)) this.#out.write(chunk)
    if (this.#inputDone) this.#finish()
    else this.#proceed()
  }

  #finish(): void {
    if (this.#mode === 'decoded') this.#encoder?.end(this.#rewriter.end())
    else if (this.#mode === 'closed') this.#out.end()
    else this.#close()
  }

  /** After the last byte, or when the client has gone. Writes still waiting get their callbacks. */
  #close(): void {
    if (this.#mode === 'closed') return
    this.#mode = 'closed'
    this.#unproven = []
    this.#decoder?.destroy()
    this.#encoder?.destroy()
    if (this.#inputDone) this.#out.end()
    else this.#proceed()
  }
}
