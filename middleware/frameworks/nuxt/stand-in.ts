import { readFileSync } from 'node:fs'

const ID = '\0console-bridge-stand-in'

/**
 * A plugin for Vite and Rollup that gives a server's build the silent stand-in of a browser's build.
 * The real entry would write to the terminal, as Nuxt's built server leaves `NODE_ENV` unset.
 */
export const standInPlugin = () => ({
  name: 'console-bridge:stand-in',
  apply: 'build',
  resolveId: { order: 'pre', handler: (id: string) => (id === 'console-bridge' ? ID : undefined) },
  load(id: string) {
    if (id !== ID) return undefined
    // Not left to the bundler, which makes it "prerender" while it renders pages ahead of time.
    const code = readFileSync(new URL('browser.mjs', import.meta.url), 'utf8')
    return code.replaceAll('process.env.NODE_ENV', '"production"')
  },
})
