// A file of its own, so that the CommonJS build loads `ws` late with `require`: jest cannot run `import()`.
export { WebSocketServer } from 'ws'
