import { respond } from '../../../../e2e/adapters/respond.js'

export const GET = ({ params }) => respond(params.name)
