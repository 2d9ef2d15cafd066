/** Bun and Deno stand in for Node, but differ in how they give stacks and serve HTTP. */
export const IS_BUN = 'bun' in process.versions
export const IS_DENO = 'deno' in process.versions
