/**
 * `findProgram('nginx')` is the program's path, or `undefined` where `npm test` could not install
 * it. Skip the test then: the run names it, and under CI it fails. `needProgram('caddy')` first
 * installs a program that few tests need.
 *
 * @example
 * const nginx = findProgram('nginx')
 * test.skipIf(!nginx)('behind nginx', ...)   // vitest
 * test.skip(!nginx, 'nginx is missing')      // Playwright
 */
export { findProgram, needProgram } from '../../scripts/programs.mjs'
