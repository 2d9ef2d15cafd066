interface Policy {
  createScript(code: string): string
  createScriptURL(url: string): string
}

declare const trustedTypes: { createPolicy(name: string, rules: Policy): Policy } | undefined

const PASS_THROUGH: Policy = { createScript: (code) => code, createScriptURL: (url) => url }

let policy: Policy | undefined

/**
 * Our Trusted Types policy, for scripts that we wrote ourselves. It is made once, because a page may
 * forbid a second of one name. Throws where the page does not allow ours.
 */
export function trustedPolicy(): Policy {
  policy ??=
    typeof trustedTypes === 'undefined'
      ? PASS_THROUGH
      : trustedTypes.createPolicy('console-bridge', PASS_THROUGH)
  return policy
}
