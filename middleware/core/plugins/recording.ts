import type { Bridge } from '../../../server/bridge.js'
import { captureConsole } from '../../../server/capture/console.js'
import type { Recording } from '../../../server/plugin-api.js'
import { RecordingScope } from '../../../server/scope/recording-scope.js'
import { state, useHook } from '../../../server/scope/state.js'

export function startRecording(bridge: Bridge, scriptName: string): Recording {
  const scope = new RecordingScope(bridge.outside, scriptName)
  const unhook = useHook('console', captureConsole)
  return {
    run(code) {
      if (bridge.closed) throw new Error('The bridge has closed.')
      return bridge.storage.run(scope, code)
    },
    finish(value) {
      unhook()
      // Code that V8 stopped at a time limit ran no `finally`, such as the one that resets this.
      state.forwarding = false
      const recorded = scope.finish(value)
      // DevTools can follow a link only to a file that the source route serves.
      const files = [...scope.files].filter((file) => !bridge.dispatcher.pointsAt(file))
      if (files.length > 0) bridge.dispatcher.publish({ type: 'files', files })
      return recorded
    },
  }
}
