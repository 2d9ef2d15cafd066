import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { buildSync } from 'esbuild'

const [{ text: library }] = buildSync({
  stdin: {
    contents: "export * from './middleware/index.js'; export * from './server/capture/request-error.js'",
    resolveDir: fileURLToPath(new URL('../..', import.meta.url)),
  },
  bundle: true,
  platform: 'node',
  format: 'iife',
  globalName: 'library',
  define: { 'import.meta.url': '"file:///library.js"' },
  write: false,
}).outputFiles

/** Runs a program that has `consoleBridge` and `consoleLog`, and the rest as `library`. Returns the JSON that it prints. */
export async function underHeap(megabytes, program) {
  const run = promisify(execFile)(process.execPath, [`--max-old-space-size=${megabytes}`, '-'], {
    env: { ...process.env, NODE_ENV: 'development', CONSOLE_BRIDGE: '' },
    timeout: 100_000,
  })
  run.child.stdin.end(`${library}\nconst { consoleBridge, consoleLog } = library\n${program}`)
  return JSON.parse((await run).stdout)
}
