// `node scripts/with-node.mjs 24 npm test` runs a command with that Node first on PATH.
import { fail, run } from './commands.mjs'
import { needProgram, pathWith } from './programs.mjs'

const [major, command, ...args] = process.argv.slice(2)
if (!command) fail('Usage: node scripts/with-node.mjs 20|22|24 command [argument...]')

const node = needProgram(`node ${major}`) ?? fail(`Node ${major} is needed to run ${command}.`)
process.exitCode = run(command, args, { env: { PATH: pathWith(node) } }) ? 0 : 1
