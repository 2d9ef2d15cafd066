// The spec copies the shared suite's scenes into the project.
import { play } from '~~/e2e/adapters/scenes'

export default defineEventHandler(async (event) => {
  const { html, json, redirect } = await play(getRouterParam(event, 'name'))
  if (redirect) return sendRedirect(event, redirect)
  // Given the object, Nitro would indent it in development.
  return html ?? Response.json(json)
})
