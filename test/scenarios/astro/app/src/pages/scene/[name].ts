import { respond } from '../../../e2e/adapters/respond.js'

export const prerender = false
export const GET = ({ params }) => respond(params.name)
