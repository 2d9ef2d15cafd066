import { respond } from '../e2e/adapters/respond.js'

export const loader = ({ params }) => respond(params.name)
