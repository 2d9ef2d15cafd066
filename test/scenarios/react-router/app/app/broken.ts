// Imported late, or it would break every route.
export const loader = async () => (await import('./settings.js')).settings
