/** A plugin that gives every error one frame with these variables, as probes do with a debugger. */
export const withVariables = (variables) => ({
  name: 'variables',
  setup: (api) => api.onError(() => [{ name: 'charge', s: 'src/cart.ts:9:3', v: api.encode(variables) }]),
})
