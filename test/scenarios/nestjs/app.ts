// A NestJS app that knows nothing of the bridge. Decorators are called, which needs no compiler option.
import { Controller, Get, Module, Param, Res } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { announce, play } from '../../../e2e/adapters/scenes.js'

class Scenes {
  async serve(name, res) {
    const { html, json, redirect } = await play(name)
    if (redirect) res.redirect(redirect)
    else res.send(html ?? json)
  }
}
Param('name')(Scenes.prototype, 'serve', 0)
Res()(Scenes.prototype, 'serve', 1)
Get(':name')(Scenes.prototype, 'serve', Object.getOwnPropertyDescriptor(Scenes.prototype, 'serve'))
Controller('scene')(Scenes)

class App {}
Module({ controllers: [Scenes] })(App)

const server = await (await NestFactory.create(App)).listen(0, '127.0.0.1')
announce(server.address().port)
