/** What the server said of itself when the stream last connected. */
export const server = { hasProbes: false }
