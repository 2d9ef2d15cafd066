// For `node --import console-bridge/register app.js`.
import { bridgeEveryServer } from './every-server.js'

bridgeEveryServer()
