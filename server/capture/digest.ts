import { crypto } from '../runtime/node.js'

/** Stands for a text in later comparisons, without keeping it, or a string it was sliced from, alive. */
export const digestOf = (text: string): string => crypto().createHash('sha256').update(text).digest('base64')
