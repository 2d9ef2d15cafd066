import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The module's `log` export, as Vite's dev server runs it once our plugin has placed its calls. */
export async function loadThroughVite<T>(source: string): Promise<T> {
  const [{ createServer }, { consoleBridge }] = await Promise.all([
    import('vite'),
    import('console-bridge/vite'),
  ])
  const root = mkdtempSync(join(tmpdir(), 'console-bridge-bench-'))
  process.on('exit', () => rmSync(root, { recursive: true }))
  mkdirSync(join(root, 'node_modules'))
  symlinkSync(fileURLToPath(new URL('../..', import.meta.url)), join(root, 'node_modules/console-bridge'))
  writeFileSync(join(root, 'orders.js'), source)
  const vite = await createServer({
    root,
    configFile: false,
    plugins: [consoleBridge()],
    ssr: { external: ['console-bridge'] },
    server: { middlewareMode: true, ws: false, watch: null },
  })
  const { log } = await vite.ssrLoadModule('/orders.js')
  if (!String(log).includes('__consoleLogAt')) throw new Error('The plugin has not placed the call.')
  return log
}
