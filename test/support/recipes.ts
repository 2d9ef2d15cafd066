import { readFileSync } from 'node:fs'

const DOC = readFileSync(new URL('../../docs/security.md', import.meta.url), 'utf8')

/** The first code block in that language under a heading of docs/security.md. */
export function recipe(heading, language) {
  const section = DOC.split(/^#{2,} /m).find((text) => text.startsWith(`${heading}\n`))
  const code = section?.match(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's'))?.[1]
  if (!code) throw new Error(`docs/security.md has no ${language} block under "${heading}"`)
  return code
}

/** Runs a recipe's code, and returns the options that it gives `consoleBridge`. */
export function recipeOptions(heading, env = {}) {
  let options
  const run = new Function('app', 'consoleBridge', 'process', recipe(heading, 'js'))
  run({ use() {} }, (given) => (options = given), { env })
  return options
}

/** A recipe's nginx directives, pointed at the app on `port`. */
export const nginxRecipe = (heading, port) =>
  recipe(heading, 'nginx').replace('127.0.0.1:3000', `127.0.0.1:${port}`)
