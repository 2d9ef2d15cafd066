export default defineEventHandler((event) => {
  const { status } = getQuery(event)
  if (status) throw createError({ statusCode: Number(status), message: `chosen ${status}` })
  throw new RangeError('outer', { cause: new Error('inner') })
})
