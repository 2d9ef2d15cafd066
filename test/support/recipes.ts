import { readdirSync, readFileSync } from 'node:fs'

const DOCS = new URL('../../docs/', import.meta.url)

/** The text of every page of docs/. */
export const MANUAL = readdirSync(DOCS)
  .filter((name) => name.endsWith('.md'))
  .map((name) => readFileSync(new URL(name, DOCS), 'utf8'))
  .join('\n')
const SECTIONS = MANUAL.split(/^#{2,} /m)

/** The first code block in that language under a heading, on whichever page of docs/ has it. */
export function recipe(heading, language) {
  const block = new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's')
  const found = SECTIONS.filter((text) => text.startsWith(`${heading}\n`) && block.test(text))
  if (found.length !== 1) {
    throw new Error(`docs/ has ${found.length} sections "${heading}" with a ${language} block, and needs one`)
  }
  return block.exec(found[0])[1]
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
