// Nuxt's own 404 page names its port and the time, so two servers' answers could not be compared.
export default defineEventHandler(() => new Response('Not found', { status: 404 }))
