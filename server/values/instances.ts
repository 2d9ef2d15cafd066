// Instances of classes: an ORM's rows, Node's own classes, and the rest.
import { CLASS } from '../../protocol/values.js'
import { runAppCode } from './app-code.js'
import { callHook, hasHook } from './hooks.js'
import { copyHiddenState } from './opaque.js'
import { copyFields, copyOwn, copyPairs } from './properties.js'
import { classNameOf, inheritedValue, isObject, MAX_NAME_LENGTH, ownValue, unwrap } from './reflect.js'
import { pick, type Summarizer, type Summary, summarizerOf } from './summaries.js'
import type { Fields, Walker } from './walker.js'

/** Whether we have a live form for the object that says more than its hook's text would. */
export function isKnownInstance(object: object): boolean {
  return columnsOf(object) !== undefined || summarizerOf(object) !== undefined
}

export function copyInstance(walker: Walker, object: object, depth: number): Fields | string {
  const temporal = describeTemporal(walker, object)
  if (temporal) return walker.text(temporal)
  const labelled = (name: string): Fields => {
    walker.bytes += name.length + 10
    return walker.remember(object, name === 'Object' ? {} : { [CLASS]: name })
  }
  const columns = columnsOf(object)
  if (columns) return copyFields(walker, columns, labelled(modelNameOf(object) ?? classNameOf(object)), depth)
  const summarizer = summarizerOf(object)
  if (summarizer) {
    const { name, summary } = summarize(walker, object, summarizer)
    return Symbol.iterator in summary
      ? copyPairs(walker, summary as Iterable<[string, unknown]>, labelled(name), depth)
      : copyFields(walker, summary, labelled(name), depth)
  }
  const copy = labelled(classNameOf(object))
  copyHiddenState(walker, object, copy, depth)
  return copyOwn(walker, object, copy, depth)
}

function summarize(
  walker: Walker,
  object: object,
  { name, read }: Summarizer,
): { name: string; summary: Summary } {
  try {
    const summary = read(object)
    // An iterator may fail only at its first step.
    if (Symbol.iterator in summary) (read(object) as Iterable<unknown>)[Symbol.iterator]().next()
    return { name: classNameOf(object), summary }
  } catch (error) {
    // A server's lightweight stand-in for a fetch class has none of Node's state. Its hook hands
    // the fields to `inspect`, so we take them there, live.
    let fields: unknown
    if (hasHook(object)) {
      callHook(walker, object, (value) => {
        fields ??= value
        return ''
      })
    }
    if (!isObject(fields)) throw error
    const usual =
      name === 'Headers' ? fields : pick(fields, 'method', 'status', 'statusText', 'url', 'headers')
    return { name, summary: usual as Fields }
  }
}

/** The language's own `Temporal`, and its polyfills, tell their value only through `toString`. */
function describeTemporal(walker: Walker, object: object): string | undefined {
  const tag = inheritedValue(object, Symbol.toStringTag)
  if (typeof tag !== 'string' || !/^Temporal\.(?:Plain|Zoned|Instant|Duration)/.test(tag)) return undefined
  return runAppCode(
    walker,
    () => `${tag} <${object.toString()}>`,
    () => undefined,
  )
}

/** Sequelize and Mongoose keep a row's columns in one property, behind a getter for each. */
function columnsOf(object: object): object | undefined {
  const columns = unwrap(
    (Object.hasOwn(object, '_previousDataValues') && ownValue(object, 'dataValues')) ||
      (Object.hasOwn(object, '$__') && ownValue(object, '_doc')),
  )
  return isObject(columns) ? columns : undefined
}

/** Mongoose calls every model's class "model". */
function modelNameOf(row: object): string | undefined {
  const model = inheritedValue(row, 'constructor')
  const name = typeof model === 'function' ? inheritedValue(model, 'modelName') : undefined
  return typeof name === 'string' ? name.slice(0, MAX_NAME_LENGTH) : undefined
}
