import { settings } from '../../settings.js'

export const load = () => settings
