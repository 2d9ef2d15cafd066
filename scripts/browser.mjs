import { statSync } from 'node:fs'
import { delimiter, join } from 'node:path'

/** Keep Chromium from calling home, so that a test's only traffic is on loopback. */
export const QUIET_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
]

export function isFile(path) {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

export function findOnPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const suffix = process.platform === 'win32' ? '.exe' : ''
  return names.flatMap((name) => folders.map((folder) => join(folder, name + suffix))).find(isFile)
}

/** `undefined` leaves the choice to Playwright, which then takes its own download. */
export function findBrowser() {
  return (
    process.env.CHROME_PATH ||
    findOnPath('chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome')
  )
}
