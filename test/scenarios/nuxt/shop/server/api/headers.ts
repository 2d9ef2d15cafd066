export default defineEventHandler(({ node: { req } }) => [req.headers, req.rawHeaders])
