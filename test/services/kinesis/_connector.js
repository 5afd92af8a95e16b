import { setTimeout as pause } from 'node:timers/promises';
import { newName } from '../connectors/_names.js';
import { PASSWORD } from '../servers/accounts.js';

/** Plain HTTP is the witness. */
export function witnessOf(server) {
  async function ask(action, request) {
    const response = await fetch(`http://127.0.0.1:${server.ports.http}`, {
      method: 'POST',
      headers: {
        'content-type': 'application/x-amz-json-1.1',
        'x-amz-target': `Kinesis_20131202.${action}`,
        'x-amz-date': '20240101T000000Z',
        authorization: 'AWS4-HMAC-SHA256 Credential=witness, SignedHeaders=host, Signature=none',
      },
      body: JSON.stringify(request),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${action}: ${text}`);
    return text && JSON.parse(text);
  }
  const describe = async (StreamName) => (await ask('DescribeStream', { StreamName })).StreamDescription;
  /** Waits until the change is made. */
  async function change(action, StreamName, request) {
    await ask(action, { StreamName, ...request });
    while ((await describe(StreamName)).StreamStatus !== 'ACTIVE') await pause(2);
    return StreamName;
  }
  /** Each record is its data, or `[key, data]`. */
  async function put(StreamName, records) {
    const entries = records.map((record, at) => (Array.isArray(record) ? record : [String(at), record]));
    const all = entries.map(([PartitionKey, data]) => ({
      PartitionKey,
      Data: Buffer.from(data).toString('base64'),
    }));
    while (all.length > 0) await ask('PutRecords', { StreamName, Records: all.splice(0, 500) });
  }
  async function recordsIn(StreamName) {
    const records = [];
    for (const { ShardId } of (await describe(StreamName)).Shards) {
      let { ShardIterator } = await ask('GetShardIterator', {
        StreamName,
        ShardId,
        ShardIteratorType: 'TRIM_HORIZON',
      });
      for (let Records; Records?.length !== 0 && ShardIterator;) {
        ({ Records, NextShardIterator: ShardIterator } = await ask('GetRecords', { ShardIterator }));
        for (const { PartitionKey, Data } of Records)
          records.push({ ShardId, PartitionKey, text: Buffer.from(Data, 'base64').toString() });
      }
    }
    return records;
  }
  return {
    ask,
    change,
    put,
    recordsIn,
    newStream: (ShardCount = 1, name = newName()) => change('CreateStream', name, { ShardCount }),
  };
}

export function connectorOf(server) {
  const { newStream, put, recordsIn } = witnessOf(server);
  return {
    name: 'Kinesis',
    ends: new URL('./_ends.js', import.meta.url).href,
    source: { guarantee: 'exactly once' },
    sink: { guarantee: 'at least once' },
    createPlace: async () => ({ port: server.ports.http, password: PASSWORD, stream: await newStream(3) }),
    fill: ({ stream }, records) =>
      put(
        stream,
        records.map((record) => JSON.stringify(record)),
      ),
    contents: async ({ stream }) => (await recordsIn(stream)).map(({ text }) => JSON.parse(text)),
    port: () => server.ports.http,
    atPort: (place, port) => ({ ...place, port }),
    withPassword: (place, password) => ({ ...place, password }),
  };
}
