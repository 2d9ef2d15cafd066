import type { PluginApi } from '../../../server/plugin-api.js'
import { Breakpoints } from './breakpoints.js'
import { Connection } from './connection.js'
import { Scripts } from './scripts.js'

/** The connection that lists the app's scripts and holds our breakpoints. It never pauses the process. */
export class Debugger {
  readonly scripts: Scripts
  readonly breakpoints: Breakpoints
  private readonly connection: Connection

  constructor(api: PluginApi) {
    this.scripts = new Scripts(api, () => this.connection)
    this.connection = new Connection(api, (session) =>
      session.on('Debugger.scriptParsed', ({ params }) =>
        this.scripts.add(params, this.connection !== undefined),
      ),
    )
    // Conditions still run. A pause, even at a `debugger` statement, would hang beside an idle client.
    this.connection.ask('Debugger.setSkipAllPauses', { skip: true })
    this.breakpoints = new Breakpoints(this.connection)
  }

  close(): void {
    this.breakpoints.close()
    this.connection.session.disconnect()
  }
}
