type Settings = { url: string }

export const settings: Settings = { url: '' }
if (!settings.url) throw new RangeError('no settings')
