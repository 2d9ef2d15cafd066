import { fork } from 'node:child_process'
import { ROOT } from './commands.mjs'
import { setUp } from './set-up.mjs'

/** The demo's restart button ends its process with this code. */
const RESTART = 75

function startDemo(env) {
  const demo = fork('demo/server.ts', { cwd: ROOT, env, execArgv: ['--import', 'tsx'] })
  let port
  demo.on('message', (message) => {
    port = message.port ?? port
  })
  demo.on('exit', (code) => {
    // The open page must find it again, also when PORT=0 left the choice to the system.
    if (code === RESTART) startDemo({ ...env, PORT: port })
    else process.exitCode = code ?? 1
  })
}

// npm passes a signal only to its shell, and some shells die without passing it on.
if (process.env.npm_lifecycle_event === 'start') {
  const shell = process.ppid
  setInterval(() => process.ppid === shell || process.exit(), 250).unref()
}

setUp()
startDemo(process.env)
