import { readFileSync } from 'node:fs'

/** The first code block in that language under a heading of a page in docs/. */
export function recipe(heading, language, page = 'security.md') {
  const doc = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8')
  const section = doc.split(/^#{2,} /m).find((text) => text.startsWith(`${heading}\n`))
  const code = section?.match(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's'))?.[1]
  if (!code) throw new Error(`docs/${page} has no ${language} block under "${heading}"`)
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
