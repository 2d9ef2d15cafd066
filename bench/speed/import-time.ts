import { execFileSync } from 'node:child_process'
import { median, ratio, takeTurns } from './measures.js'

function importMs(name: string): number {
  const script = `const began = performance.now(); await import('${name}'); console.log(\`\${performance.now() - began}\`)`
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }))
}

/** Each import is the first thing that a new process does. */
export async function importTime() {
  const { ours, pino } = await takeTurns({
    ours: () => importMs('console-bridge'),
    pino: () => importMs('pino'),
  })
  return { overPino: ratio(ours, pino), oursMs: median(ours), pinoMs: median(pino) }
}
