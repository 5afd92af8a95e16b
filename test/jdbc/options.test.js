import { inspect } from 'node:util';
import test from 'ava';
import { JdbcInputFormat, JdbcSink } from 'headwater/jdbc';
import { headwater } from '../cli/_support.js';
import { folder } from '../support/files.js';

const url = 'postgres://app:s3cret@127.0.0.1/db';
const refusal = (t, make, message) => {
  const error = t.throws(make, { code: 'INVALID_OPTION', message });
  t.notRegex(inspect(error, { showHidden: true }), /s3c|ret\b/);
};

test('a URL that cannot be used is refused without being shown', (t) => {
  for (const [given, message] of [
    ['oracle://app:s3cret@host/db', /not that of a supported database/],
    ['host=db password=s3cret', /not that of a supported database/],
    ['postgres://app:s3c/ret@host/db', /malformed/],
    ['postgres://app:123/s3cret@host/db', /malformed/],
    ['postgres://app:123#s3cret@host/db', /malformed/],
    ['postgres://app:123?s3cret@host/db', /malformed/],
    ['mysql://app:s3c%ret@host/db', /malformed/],
    ['jdbc:mysql://host/db?password=s3c&ret', /Parameter 2 .* clientOptions/],
    ['sqlite::memory:', /needs a file/],
    ['sqlite:a.db?key=s3cret', /no parameters/],
  ])
    refusal(t, () => new JdbcSink({ url: given, table: 't' }), message);
});

test('wrong options are explained', (t) => {
  refusal(t, () => new JdbcSink(url), /takes an object of options/);
  refusal(t, () => new JdbcSink({ url }), /needs the option "table"/);
  refusal(t, () => new JdbcSink({ url: new URL(url), table: 't' }), /"url" of JdbcSink must be a string/);
  refusal(t, () => new JdbcSink({ url, table: 't', keys: 'id' }), /Did you mean "key"/);
  refusal(t, () => new JdbcSink({ url, table: 't', key: [] }), /"key" .* at least one/);
  refusal(t, () => new JdbcSink({ url, table: 't', clientOptions: url }), /must be an object/);
  refusal(
    t,
    () => new JdbcSink({ url, table: 't', create: { a: 'integer' } }),
    /new column "a" must be one of/,
  );
  refusal(t, () => new JdbcInputFormat({ url }), /needs the option "query"/);
  refusal(t, () => new JdbcInputFormat({ url, query: 'q', username: 'app' }), /Did you mean "user"/);
  refusal(t, () => new JdbcInputFormat({ url, query: 'q', parameters: [undefined] }), /"parameters"/);
  refusal(t, () => new JdbcInputFormat({ url, query: 'q', types: { a: 'text' } }), /type of "a"/);
  refusal(t, () => new JdbcInputFormat({ url, query: 'q', ranges: { count: 2 } }), /needs a "column"/);
});

test('logging a connector shows no password', (t) => {
  for (const connector of [new JdbcSink({ url, table: 't' }), new JdbcInputFormat({ url, query: 'q' })])
    t.notRegex(inspect(connector, { showHidden: true, depth: 9 }) + JSON.stringify(connector), /s3cret/);
});

test('load shows no password when its arguments are mixed up', async (t) => {
  const cwd = folder(t, { 'a.csv': 'a\n1\n', 'b.csv': '' });
  const jdbc = 'jdbc:postgresql://127.0.0.1/db?password=s3cret';
  for (const args of [
    `${jdbc} a.csv --table t`,
    `${url} --table t`,
    `a.csv ${url}`,
    'a.csv b.csv --table t',
    `a.csv --url=${url} --table t`,
  ]) {
    const { code, stderr } = await headwater(t, cwd, `load ${args}`);
    t.is(code, 2, stderr);
    t.notRegex(stderr, /s3cret/);
  }
});
