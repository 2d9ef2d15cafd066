import { stringify } from 'devalue'
import type { Bridge } from '../../../server/bridge.js'
import { sourcesOf } from '../../../server/locations/script-sources.js'
import { consoleLog } from '../../../server/logger/logger.js'
import type { Plugin, PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import { connectInspector, isInspectorOpen } from '../../../server/runtime/inspector.js'
import { inspect } from '../../../server/runtime/node.js'
import { SavedData, unsavedNotice } from '../../../server/runtime/saved-data.js'
import { BATCH_BYTES } from '../../../server/scope/entry-buffer.js'
import type { RequestScope } from '../../../server/scope/request-scope.js'
import { Copier } from '../../../server/values/copier.js'
import { maskNamed } from '../../../server/values/secret-places.js'
import type { Port } from '../../response/port.js'
import type { Route } from '../../routes/call.js'
import { loginUrlOf } from '../../routes/login.js'
import { isOwnRoute } from '../../routes/router.js'
import { runIn } from '../run-in.js'
import { PluginView } from './plugin-request.js'
import { ACCESS, pluginRoute } from './plugin-route.js'
import { startRecording } from './recording.js'
import { RequestHooks } from './request-hooks.js'
import { viewOf } from './stored-requests.js'

/** Sets up the plugins of one bridge, and keeps what they throw away from the app. */
export class PluginHost {
  readonly routes = new Map<string, Route>()
  private readonly listeners: ((request: PluginRequest) => void)[] = []
  private readonly hooks = new RequestHooks()
  private hasOfferedLink = false
  private readonly reportListener = (error: unknown) => this.report("a plugin's listener", error)

  constructor(private readonly bridge: Bridge) {
    for (const plugin of bridge.settings.plugins)
      this.contain(plugin, () => plugin.setup(this.apiFor(plugin)))
  }

  onRequest(scope: RequestScope, port: Port, base: string): void {
    const { access, settings } = this.bridge
    if (settings.plugins.length === 0) return
    const request = new PluginView(scope, port, base, access, this.reportListener)
    scope.plugins = this.hooks.for(request)
    // Only a request tells at which address the link must point.
    if (access.link && !this.hasOfferedLink) {
      this.hasOfferedLink = true
      if (!request.isSignedIn && !access.link.isOffered)
        access.link.offer(loginUrlOf({ request: port.request, base }))
    }
    // In the request's scope, so that a plain `consoleLog` in a listener does not land in an earlier one.
    runIn(this.bridge, scope, () => {
      for (const listener of this.listeners) listener(request)
    })
  }

  private apiFor(plugin: Plugin): PluginApi {
    const { bridge } = this
    const { dispatcher } = bridge
    const { limits, projectOptions, output, redactor, project } = bridge.settings
    return {
      limits: { ...limits },
      root: projectOptions.root,
      editorRoot: projectOptions.hostRoot ?? projectOptions.root,
      log: consoleLog,
      onRequest: (listener) =>
        void this.listeners.push((request) => this.contain(plugin, () => listener(request))),
      currentRequest: () => this.hooks.requestOf(bridge.storage.getStore()),
      onError: (listener) =>
        void this.hooks.onError.push((error, request) =>
          this.contain(plugin, () => listener(error, request)),
        ),
      onPause: (listener) =>
        void this.hooks.onPause.push((request) => this.contain(plugin, () => listener(request))),
      route: (name, handler, { access = 'trusted' } = {}) => {
        this.checkRoute(name, access)
        if (access === 'sign-in') bridge.access.needSignIn()
        this.routes.set(
          name,
          pluginRoute(name, handler, access, (error) => this.report(nameOf(plugin), error)),
        )
      },
      onClose: (callback) => bridge.onClose(() => this.contain(plugin, callback)),
      notice: (message, topic) =>
        topic === undefined ? output.notice(message) : output.noticeOnce(`${plugin.name} ${topic}`, message),
      mask: (text, kind) => (kind === 'source' ? redactor.source(text) : redactor.text(text)),
      maskNamed: (name, value) => maskNamed(redactor, name, value),
      encode(value) {
        const copier = new Copier(bridge.settings, BATCH_BYTES)
        const values = [copier.value(value, 0)]
        // Parsed again, since a copy may hold a slice of a long string, which keeps all of it alive.
        return copier.fitsJson ? JSON.parse(JSON.stringify(values)) : stringify(values)
      },
      saved: new SavedData(projectOptions.root, `plugin-${plugin.name}`, (error) =>
        output.noticeOnce(`${plugin.name} saved`, unsavedNotice(`what ${nameOf(plugin)} keeps`, error)),
      ),
      sourcesOf: (script) => sourcesOf(project, script),
      async storedRequests() {
        await dispatcher.sync()
        const views = [...dispatcher.recent.all()].flatMap((stored) => viewOf(stored) ?? [])
        return views.sort((one, other) => one.summary.start - other.summary.start)
      },
      async storedRequest(id) {
        await dispatcher.sync()
        return viewOf(dispatcher.recent.get(id))
      },
      record: (scriptName) => startRecording(bridge, scriptName),
      connectInspector,
      isInspectorOpen,
    }
  }

  private checkRoute(name: string, access: string): void {
    if (typeof name !== 'string' || !/^[\w.~-]+\/?$/.test(name)) {
      throw new TypeError(
        `a route's name is one part of a path, such as 'cache' or 'cache/', not ${inspect(name)}.`,
      )
    }
    if (isOwnRoute(name) || this.routes.has(name)) throw new Error(`the route "${name}" exists already.`)
    if (!Object.hasOwn(ACCESS, access)) {
      throw new TypeError(
        `a route's access is one of ${Object.keys(ACCESS).join(', ')}, not ${inspect(access)}.`,
      )
    }
    // Threat: a way to run code is deployed, and only one setting keeps it shut.
    if (access === 'sign-in' && this.bridge.settings.production) {
      throw new Error(`the route "${name}" runs code, so it cannot be added in production.`)
    }
  }

  private contain<T>(plugin: Plugin, step: () => T): T | undefined {
    try {
      const result = step()
      if (result instanceof Promise) result.catch((error) => this.report(nameOf(plugin), error))
      return result
    } catch (error) {
      this.report(nameOf(plugin), error)
      return undefined
    }
  }

  private report(culprit: string, error: unknown): void {
    const cause = inspect(error, { customInspect: false })
    this.bridge.settings.output.noticeOnce(culprit, `${culprit} threw; requests go on.\n${cause}`)
  }
}

const nameOf = ({ name }: Plugin) => `the plugin "${name}"`
