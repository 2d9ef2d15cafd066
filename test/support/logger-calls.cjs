// Loaded by Node itself, because a test runner's transform shifts the lines.
exports.onLine2 = (log) => log.info('x')
