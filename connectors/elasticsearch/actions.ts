import { JsonSerializationSchema, type OptionRule, OptionRules } from '../../index.js';
import { nameFrom, Unfit, valueFor } from '../shared/unfit.js';
import type { ElasticsearchOperation, ElasticsearchSinkOptions } from './options.js';

const JSON_SCHEMA = new JsonSerializationSchema();
const OPENING_BRACE = 0x7b;

export const AN_OPERATION: OptionRule = OptionRules.oneOf('index', 'create', 'update', 'delete');

/** One item of a bulk request. Its text is `head`, `source` and `tail`. */
export interface Action {
  readonly operation: ElasticsearchOperation;
  readonly index: string;
  readonly id: string | undefined;
  readonly head: string;
  readonly source: Uint8Array | undefined;
  readonly tail: string;
}

export function needsId(operation: unknown): boolean {
  return operation === 'update' || operation === 'delete';
}

export function actionOf<T>(record: T, options: ElasticsearchSinkOptions<T>): Action {
  const operation = valueFor(options.operation ?? 'index', record);
  if (!AN_OPERATION.test(operation)) throw Unfit.because('The operation', AN_OPERATION.expected, operation);
  const index = nameFrom('The index', valueFor(options.index, record), 255);
  const id = options.id && nameFrom('The id', options.id(record), 512);
  if (id === undefined && needsId(operation))
    throw new Unfit(`To ${operation} a document takes the option "id".`);
  let target = `"_index":${JSON.stringify(index)}`;
  if (id !== undefined) target += `,"_id":${JSON.stringify(id)}`;
  if (options.routing)
    target += `,"routing":${JSON.stringify(nameFrom('The routing', options.routing(record), 512))}`;
  if (operation === 'delete')
    return { operation, index, id, head: `{"delete":{${target}}}\n`, source: undefined, tail: '' };

  const document = options.document ? options.document(record) : record;
  const source = JSON_SCHEMA.serialize(document);
  if (source[0] !== OPENING_BRACE || document instanceof Promise)
    throw Unfit.because('The document', 'an object', document);
  if (operation !== 'update')
    return { operation, index, id, head: `{"${operation}":{${target}}}\n`, source, tail: '\n' };
  const head = `{"update":{${target},"retry_on_conflict":3}}\n{"doc_as_upsert":true,"doc":`;
  return { operation, index, id, head, source, tail: '}\n' };
}

export function bodyOf(actions: readonly Action[]): Buffer {
  let most = 0;
  for (const { head, source, tail } of actions) most += 3 * head.length + (source?.length ?? 0) + tail.length;
  const body = Buffer.allocUnsafe(most);
  let end = 0;
  for (const { head, source, tail } of actions) {
    end += body.write(head, end);
    if (!source) continue;
    body.set(source, end);
    end += source.length;
    end += body.write(tail, end, 'latin1');
  }
  return body.subarray(0, end);
}
