import { Project } from './locations/project.js'
import type { Options } from './options.js'
import { Terminal } from './terminal.js'
import { Redactor } from './values/redactor.js'

/** The options, and the helpers that every part of one bridge shares. */
export interface Settings extends Options {
  redactor: Redactor
  project: Project
  output: Terminal
}

export function createSettings(options: Options): Settings {
  const redactor = new Redactor(options.redact)
  return {
    ...options,
    redactor,
    project: new Project(options.projectOptions, redactor),
    output: new Terminal(options.logger, redactor),
  }
}
