// Runs before each test file. One inside a scenario's folder can then import that scenario's packages.
import { relative, sep } from 'node:path'
import { expect } from 'vitest'
import { installScenario, SCENARIOS } from '../../scripts/scenarios.mjs'

const [name] = relative(SCENARIOS, expect.getState().testPath).split(sep)
if (name !== '..') await installScenario(name)
