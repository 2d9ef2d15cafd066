export const prerender = false
export const GET = () => new Response('Not found', { status: 404 })
