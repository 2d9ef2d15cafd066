import { Project } from '../locations/project.js'
import { Redactor } from '../redact/redactor.js'
import { Terminal } from '../terminal/terminal.js'
import type { Options } from './options.js'

/** The options, and the helpers that every part of one bridge shares. */
export interface Settings extends Options {
  redactor: Redactor
  project: Project
  output: Terminal
}

export function createSettings(options: Options): Settings {
  const redactor = new Redactor(options.redact)
  const output = new Terminal(options.logger, redactor)
  return {
    ...options,
    redactor,
    project: new Project(options.projectOptions, redactor, (topic, message) =>
      output.noticeOnce(topic, message),
    ),
    output,
  }
}
