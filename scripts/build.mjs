import { build } from 'tsdown'
import buildAssets from './build-assets.mjs'

await buildAssets()
// Through its API: the command tells users of Node 20, which we support, that theirs is deprecated.
await build({ logLevel: 'warn' })
