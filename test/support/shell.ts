import express from 'express'
import { shell } from '../../plugins/shell/index.js'
import { decodeValues } from '../../protocol/values.js'
import { bridge, listen, request, valuesOf } from './http.js'
import { loggerInto } from './notices.js'

export const PASSWORD = 'open sesame'

/** Signs in to the bridge whose routes are at `base`, and gives ways to use its shell. */
export async function signIn(base) {
  const form = { 'content-type': 'application/x-www-form-urlencoded' }
  const login = await request(`${base}/login`, {
    method: 'POST',
    headers: form,
    body: `password=${PASSWORD}`,
  })
  const cookie = login.headers['set-cookie'][0].split(';')[0]
  /** A header that is given as `undefined` is left out. */
  function post(question, more = {}, options = {}) {
    const all = Object.entries({ cookie, 'content-type': 'application/json', ...more })
    const headers = Object.fromEntries(all.filter(([, value]) => value !== undefined))
    const body = typeof question === 'string' ? question : JSON.stringify(question)
    return request(`${base}/shell`, { method: 'POST', headers, body, ...options })
  }
  async function outcome(code) {
    const { result, logs, threw } = JSON.parse((await post({ code })).text)
    return { value: decodeValues(result.v)[0], logs: valuesOf([logs]), threw }
  }
  async function run(code) {
    const { value, threw } = await outcome(code)
    if (threw) throw value
    return value
  }
  const complete = async (line) => JSON.parse((await post({ complete: line })).text).completion
  return { post, outcome, run, complete }
}

/** An Express app with a shell, whose terminal is `notices`. */
export async function startShell(shellOptions = {}, options = {}, app = express()) {
  const notices = []
  const plugins = [shell(shellOptions)]
  app.use(bridge({ password: PASSWORD, logger: loggerInto(notices), plugins, ...options }))
  const { url, server } = await listen(app)
  return { app, url, server, notices, ...(await signIn(`${url}/__console`)) }
}
