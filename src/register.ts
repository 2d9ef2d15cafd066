// For `node --import console-bridge/register app.js`.
import { bridgeEveryServer } from './middleware/every-server.js'

bridgeEveryServer()
