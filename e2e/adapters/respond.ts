import { play } from './scenes.js'

/** Plays a scene, for a framework whose routes return a Fetch `Response`. */
export async function respond(name) {
  const { html, json, redirect } = await play(name)
  if (redirect) return new Response(null, { status: 302, headers: { Location: redirect } })
  return html ? new Response(html, { headers: { 'Content-Type': 'text/html' } }) : Response.json(json)
}
