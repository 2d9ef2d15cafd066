/** `db,-sql` shows only `db`; `-sql` shows all else. A `*` stands for any text. */
export function tagFilter(filter: string): (tag: string | undefined) => boolean {
  const rules = filter.split(',').map((rule) => rule.trim())
  const anyOf = (names: string[]) =>
    new RegExp(
      `^(?:${names.map((name) => name.replace(/[^\w*]/g, '\\$&').replace(/\*/g, '.*')).join('|')})$`,
      'i',
    )
  const wanted = rules.filter((rule) => rule && rule[0] !== '-')
  const shown = anyOf(wanted)
  const hidden = anyOf(rules.filter((rule) => rule[0] === '-').map((rule) => rule.slice(1)))
  return (tag) => (wanted.length === 0 || (!!tag && shown.test(tag))) && !(tag && hidden.test(tag))
}
