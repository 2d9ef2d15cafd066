import { consoleBridge } from '../../middleware/index.js'
import { announce, play } from './scenes.js'

const { default: express } = await import(process.argv[2])

const app = express()
app.use(consoleBridge())
app.get('/scene/:name', (req, res, next) => {
  play(req.params.name).then(({ html, json, redirect }) => {
    if (redirect) res.redirect(redirect)
    else res.send(html ?? json)
  }, next)
})
const server = app.listen(0, '127.0.0.1', () => announce(server.address().port))
